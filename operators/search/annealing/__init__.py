"""Annealing for any model, which learns its own temperatures, moves and penalty weights.

`loop.py` is the annealing loop, and `model_annealer.py` sets it up and runs it. `temperature.py`,
`move_choice.py` and `penalties.py` each hold one thing that it learns. `batch_annealer.py` makes
the same moves for functions that cannot be called from inside the loop.
"""
