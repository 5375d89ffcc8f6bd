"""Tracks, to files."""
