# Subsets: the shared items, and a random half of the others
_target_: skerry.operators.variation.Combinatorial
