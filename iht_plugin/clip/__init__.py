"""Detections made ready for the algorithm: sorted, scored from 0 to 1, the camera known."""
