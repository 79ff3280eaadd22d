"""The front end, which walks the syntax tree of a function and emits code as it goes.

`entry.py` runs the passes. Each pass is a `Translator`, whose work is spread over three classes
that extend one another: `expressions.py`, `statements.py`, and `translator.py` for calls.
"""
