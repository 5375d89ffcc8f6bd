"""The appearance of tracklets: features pooled at each end, and compared by their kind."""
