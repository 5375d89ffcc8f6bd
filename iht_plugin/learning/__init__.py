"""Fit the learned link cost to sequences whose ground truth is known."""
