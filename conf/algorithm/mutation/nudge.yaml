# Reals: an even step
_target_: skerry.operators.mutations.Nudge
reach: 0.2
