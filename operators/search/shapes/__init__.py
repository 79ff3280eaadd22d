"""Learning a function's shape by probing it, for searches that know that shape.

A shape only proposes. The user's function scores all that is kept, so a wrong guess costs time.
"""
