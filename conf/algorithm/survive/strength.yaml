# SPEA2's fitness and truncation
_target_: skerry.operators.pareto.strength.Strength
neighbour: 1
