# @package _global_
# DE baseline: differential list of movements
defaults:
  - override /algorithm: permutation_de
  - override /algorithm/transform: dlm

islands:
  population_per_item: 5
