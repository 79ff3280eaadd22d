# Relative position indexing
_target_: skerry.operators.variation.RelativePosition
