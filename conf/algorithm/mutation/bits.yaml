# Standard bit mutation, or biased against violation
_target_: skerry.operators.mutations.BitFlip
strength: 1.0
biased: false
