# @package _global_
# DE baseline: forward/backward transformation
defaults:
  - override /algorithm: permutation_de
  - override /algorithm/transform: fbt

islands:
  population_per_item: 5
