# SPEA2's fitness and truncation
_target_: skerry.operators.selection.Strength
neighbour: 1
