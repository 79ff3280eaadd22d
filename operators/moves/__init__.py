"""Moves: small changes to a solution, with a module for each kind of variable.

`neighbourhood.py` has the protocol that each of those modules follows, `workspace.py` what a move
works on, and `picking.py` the ways to choose where. `move_set.py` gathers the moves of all
variables of an encoding, for an annealing to draw from.
"""
