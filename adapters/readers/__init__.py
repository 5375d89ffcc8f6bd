"""Detections, frames and stored features, from files."""
