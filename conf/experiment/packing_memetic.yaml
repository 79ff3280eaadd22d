# @package _global_
# Segura et al.'s memetic algorithm for packing; algorithm/survive= picks its rivals
defaults:
  - override /algorithm: ga
  - override /algorithm/crossover: substring
  - override /algorithm/mutation: informed
  - override /algorithm/improve: pair_climbing
  - override /algorithm/survive: multi_dynamic

algorithm:
  population: 50
  crossover_rate: 1.0
  mutation_rate: 1.0
  remove_duplicates: false
  default_budget:
    generations: 50
islands:
  epoch: 2
