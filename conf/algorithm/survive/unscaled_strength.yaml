# SPEA2's fitness and truncation, with distances in the objectives' own units
_target_: skerry.operators.selection.Strength
neighbour: 1
scaled: false
