# Partially mapped, for orderings
_target_: skerry.operators.variation.PartiallyMapped
