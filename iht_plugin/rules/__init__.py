"""The two sets of rules."""
