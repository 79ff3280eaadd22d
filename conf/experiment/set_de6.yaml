# @package _global_
# Set-based DE with formula 3.3.6
defaults:
  - override /algorithm: set_de

algorithm:
  formula: "3.3.6"
islands:
  population_per_item: 5
