"""A finished run, in Python and in the user's own words."""
