"""Videos and pictures of tracks. Only `renderers` may be imported when plugins load."""
