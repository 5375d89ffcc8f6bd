"""From linked detections to finished tracks: drop the false ones, fill gaps, smooth."""
