# CHC: only distant parents mate, and mutation restarts a population that has converged
defaults:
  - crossover: default
  - mutation: default
  - improve: none
  - _self_

_target_: skerry.islands.algorithms.Chc
population: 50
default_budget:
  generations: 500
