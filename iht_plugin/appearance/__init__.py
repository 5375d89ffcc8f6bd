"""What features say: pooled over a tracklet's end, and compared by their kind."""
