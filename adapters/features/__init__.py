"""Features measured in the frames."""
