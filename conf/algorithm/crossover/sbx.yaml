# Reals: simulated binary crossover with an index of your choice; otherwise the encoding's own
_target_: skerry.operators.variation.SimulatedBinary
index: 30.0
