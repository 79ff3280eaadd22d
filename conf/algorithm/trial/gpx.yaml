# Generalised partition crossover
_target_: skerry.operators.differential.crossovers.Partitioned
