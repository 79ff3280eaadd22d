# NSGA-III (Deb and Jain, 2014), for three objectives or more
defaults:
  - select: random
  - crossover: default
  - mutation: default
  - survive: reference_niches
  - improve: none
  - _self_

_target_: skerry.islands.algorithms.Genetic
population: 100
offspring: null
crossover_rate: 1.0
mutation_rate: 1.0
remove_duplicates: true
remutations: 3
feasible_first: true
default_budget:
  generations: 500
