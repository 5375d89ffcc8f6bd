"""The formats that are JSON or XML."""
