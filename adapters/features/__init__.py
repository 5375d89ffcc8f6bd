"""What is measured in the frames: features, and the camera's motion."""
