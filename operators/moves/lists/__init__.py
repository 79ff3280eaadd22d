"""Moves on `Lists` whose lists can be scored one by one.

The chief move is ruin and recreate, after Christiaens and Vanden Berghe (2020): `ruin.py` takes
some items out, and `insertion.py` puts each back where it costs least. `small_moves.py` has the
rest, and `neighbourhood.py` lists them all.
"""
