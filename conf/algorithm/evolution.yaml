# Elitist evolution for any encoding and any number of objectives
defaults:
  - select: tournament
  - crossover: default
  - mutation: default
  - survive: density
  - improve: none
  - _self_
  - override /islands@_global_.islands: mixed

_target_: skerry.islands.algorithms.Genetic
population: 100
offspring: null
crossover_rate: 0.5
mutation_rate: 0.7
remove_duplicates: true
remutations: 3
feasible_first: true
default_budget:
  generations: 500
