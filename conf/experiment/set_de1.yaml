# @package _global_
# Set-based DE with formula 3.3.1, the first version, whose repair uses no costs
defaults:
  - override /algorithm: set_de

algorithm:
  formula: "3.3.1"
islands:
  population_per_item: 5
