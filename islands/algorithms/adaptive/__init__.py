"""The default search for a user's own problem."""
