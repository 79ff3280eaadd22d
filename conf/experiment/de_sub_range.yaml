# @package _global_
# DE baseline: sub-range encoding
defaults:
  - override /algorithm: permutation_de
  - override /algorithm/transform: sub_range

islands:
  population_per_item: 5
