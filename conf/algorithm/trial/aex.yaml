# The better of two children by alternating edges
_target_: skerry.operators.variation.Alternating
