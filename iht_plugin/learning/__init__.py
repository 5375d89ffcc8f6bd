"""Fit the settings and the learned link cost to sequences whose ground truth is known."""
