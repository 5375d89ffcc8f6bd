"""The detector's classes: whether they keep targets apart, and the one that each track gets."""
