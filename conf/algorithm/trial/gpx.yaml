# Generalised partition crossover
_target_: skerry.operators.variation.Partitioned
