# @package _global_
# Carrano et al.'s GA for orderings; algorithm/survive= picks its selection
defaults:
  - override /algorithm: ga
  - override /algorithm/select: random
  - override /algorithm/crossover: pmx
  - override /algorithm/mutation: swap
  - override /algorithm/survive: did
  - override /algorithm/improve: first_improvement

algorithm:
  population: 50
  crossover_rate: 0.8
  mutation_rate: 0.4
  remove_duplicates: false
  improve:
    move:
      _target_: skerry.operators.variation.Swap
  default_budget:
    generations: null
    evaluations_per_item: 1000
