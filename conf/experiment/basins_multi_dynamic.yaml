# @package _global_
# Segura et al.'s experiment on problem=basins
defaults:
  - override /algorithm: ga
  - override /algorithm/mutation: nudge
  - override /algorithm/survive: multi_dynamic

algorithm:
  population: 50
  crossover_rate: 0.0
  mutation_rate: 1.0
  remove_duplicates: false
  default_budget:
    generations: 20000
