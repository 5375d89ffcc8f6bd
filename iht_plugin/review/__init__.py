"""A person answers "who is this?": the session behind `iht review`, and its page."""
