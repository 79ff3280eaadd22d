# A generational GA that keeps its best
defaults:
  - select: tournament
  - crossover: default
  - mutation: default
  - survive: generational
  - improve: none
  - _self_

_target_: skerry.islands.algorithms.Genetic
population: 100
offspring: null
crossover_rate: 0.9
mutation_rate: 0.3
remove_duplicates: true
remutations: 3
feasible_first: true
default_budget:
  generations: 500
