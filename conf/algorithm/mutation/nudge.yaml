# Reals: an even step
_target_: skerry.operators.variation.Nudge
reach: 0.2
