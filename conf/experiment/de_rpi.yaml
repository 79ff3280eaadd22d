# @package _global_
# DE baseline: relative position indexing
defaults:
  - override /algorithm: permutation_de
  - override /algorithm/transform: rpi

islands:
  population_per_item: 5
