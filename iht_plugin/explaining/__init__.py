"""Why the tracker did what it did."""
