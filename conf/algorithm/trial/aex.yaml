# The better of two children by alternating edges
_target_: skerry.operators.differential.crossovers.Alternating
