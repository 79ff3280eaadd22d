"""Sets of good and different solutions of any problem with one objective."""
