# The best that keep the least distance which the algorithm sets
_target_: skerry.operators.selection.Spaced
