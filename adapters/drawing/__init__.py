"""Videos and pictures of tracks. They are imported only once something is to be drawn."""
