# A GA whose population shrinks and is refilled, again and again
defaults:
  - select: tournament
  - crossover: default
  - mutation: default
  - survive: generational
  - improve: none
  - _self_

_target_: skerry.islands.algorithms.SawTooth
population: 50
amplitude: 45
period: 50
offspring: null
crossover_rate: 0.9
mutation_rate: 0.3
remove_duplicates: true
remutations: 3
feasible_first: true
default_budget:
  generations: 500
