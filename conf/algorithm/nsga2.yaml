# NSGA-II (Deb et al., 2002)
defaults:
  - select: tournament
  - crossover: default
  - mutation: default
  - survive: pareto
  - _self_

_target_: skerry.islands.algorithms.genetic.Genetic
population: 100
crossover_rate: 0.9
mutation_rate: 1.0
remove_duplicates: true
default_budget:
  generations: 500
