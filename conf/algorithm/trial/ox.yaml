# The better of two children by order crossover
_target_: skerry.operators.variation.Ordered
segment: exponential  # or share
