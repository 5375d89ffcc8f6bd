"""Iterative hypothesis testing. `association.py` is the place to start reading."""
