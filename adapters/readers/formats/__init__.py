"""Detectors' files, a reader for each format."""
