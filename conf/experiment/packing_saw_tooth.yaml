# @package _global_
# The saw-tooth GA for packing, as in Segura et al.
defaults:
  - override /algorithm: saw_tooth
  - override /algorithm/crossover: substring
  - override /algorithm/mutation: informed
  - override /algorithm/improve: pair_climbing

algorithm:
  population: 50
  crossover_rate: 1.0
  mutation_rate: 1.0
  remove_duplicates: false
  default_budget:
    generations: 50
islands:
  epoch: 2
