# Each gene from either parent
_target_: skerry.operators.crossovers.Uniform
