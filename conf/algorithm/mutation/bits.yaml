# Standard bit mutation, or biased against violation
_target_: skerry.operators.variation.BitFlip
strength: 1.0
biased: false
