"""Local search: what it needs from a problem, and the searches that problems share."""
