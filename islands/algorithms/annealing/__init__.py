"""The one driver of annealing, for built-in problems and a user's own alike.

A problem supplies an `Annealer`, which makes the moves. The driver decides what to anneal, for how
long and how cold: `one_objective.py` for one objective, `front.py` for several, and `sets.py` for
alternatives. All three cool by `cooling.py`. `algorithms.py` has the classes that configs name.
"""
