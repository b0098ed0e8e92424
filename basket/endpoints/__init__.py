"""One file or folder for each endpoint. `endpoint.py` lists the questions that each answers."""
