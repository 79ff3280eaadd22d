# Differential list of movements
_target_: skerry.operators.variation.MovementList
