"""Numbers that describe a front."""
