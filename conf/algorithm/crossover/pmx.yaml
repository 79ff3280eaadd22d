# Partially mapped, for orderings
_target_: skerry.operators.crossovers.PartiallyMapped
