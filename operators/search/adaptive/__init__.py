"""A local search for any encoding, which learns its temperatures, moves and penalties."""
