# Differential list of movements
_target_: skerry.operators.differential.transforms.MovementList
