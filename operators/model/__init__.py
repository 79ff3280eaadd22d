"""A problem's objectives and constraints as a graph of terms, and their incremental evaluation.

`builder.py` makes a `Model`, which is plain arrays. `evaluator.py` holds the values of one solution
in that graph, and brings them up to date after a move at the cost of what the move touched.
"""
