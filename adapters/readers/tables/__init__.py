"""Text tables and JSON, however they were saved."""
