"""The learned link cost: a small network on the geometry of two tracklets."""
