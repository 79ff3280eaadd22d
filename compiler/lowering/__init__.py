"""Lowering Python's objects and operators to the numbers, loops and memory accesses of `ir/`.

There is a module for each kind of object: lists, arrays, and data captured from outside the
function. `operations.py`, `attributes.py` and `sequences.py` choose among them by the types of the
operands. None of these modules sees Python's syntax.
"""
