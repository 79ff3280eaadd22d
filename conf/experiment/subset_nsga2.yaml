# @package _global_
# Diverse subsets: NSGA-II with the tuned settings of Colmenar et al.
defaults:
  - override /algorithm: nsga2
  - override /algorithm/crossover: combinatorial

algorithm:
  _target_: skerry.islands.algorithms.PooledGenetic
  stride: 1
  population: 340
  crossover_rate: 0.26
  mutation_rate: 0.08
  remutations: 0
  default_budget:
    generations: 28130
