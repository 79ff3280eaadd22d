# The best that keep the least distance of the island, or else the furthest
_target_: skerry.operators.selection.Spaced
