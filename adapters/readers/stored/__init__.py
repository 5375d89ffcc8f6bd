"""The files in a sequence's `features/` folder."""
