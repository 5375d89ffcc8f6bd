"""What to ask a person: how much doubt is left on each box, and which answer would remove most."""
