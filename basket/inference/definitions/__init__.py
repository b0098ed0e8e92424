"""Each model, stated once and computed slowly, for one trial.

No analysis runs this code. The tests hold it to stored reference values, and hold every fast path
to it. So it shares no code and no grid with the rest of `inference`.
"""
