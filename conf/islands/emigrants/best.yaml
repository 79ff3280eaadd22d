# The best by rank and crowding
_target_: skerry.operators.selection.Best
