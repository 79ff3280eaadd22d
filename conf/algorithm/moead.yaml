# MOEA/D (Zhang and Li, 2007)
defaults:
  - crossover: default
  - mutation: default
  - _self_

_target_: skerry.islands.algorithms.Decomposition
population: 100
neighbours: 20
near_rate: 0.9
scalarising: auto  # tchebycheff up to two objectives, and pbi beyond
penalty: 5.0  # of pbi
normalise: true  # by the population's range in each objective
batch: 25  # children that are scored at a time; 1 in the paper
default_budget:
  generations: 500
