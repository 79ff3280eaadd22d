# Each gene from either parent
_target_: skerry.operators.variation.Uniform
