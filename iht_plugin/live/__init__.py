"""Incremental IHT: the same engine on a sliding stretch of frames. Start at `tracker.py`."""
