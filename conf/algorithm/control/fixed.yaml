# The same F and CR throughout
_target_: skerry.operators.variation.Fixed
scale: 0.9
rate: 0.7
