# Relative position indexing
_target_: skerry.operators.differential.transforms.RelativePosition
