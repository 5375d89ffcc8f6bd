"""A tracker's result, read back."""
