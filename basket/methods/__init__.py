"""The methods. `method.py` says what each must answer, and `table.py` lists them."""
