# A generational GA that keeps its best
defaults:
  - select: tournament
  - crossover: default
  - mutation: default
  - survive: generational
  - _self_

_target_: skerry.islands.algorithms.genetic.Genetic
population: 100
crossover_rate: 0.9
mutation_rate: 0.3
remove_duplicates: true
default_budget:
  generations: 500
