# @package _global_
# Diverse subsets: SPEA2 with the tuned settings of Colmenar et al.
defaults:
  - override /algorithm: spea2
  - override /algorithm/crossover: combinatorial

algorithm:
  _target_: skerry.islands.algorithms.PooledGenetic
  stride: 1
  population: 340
  crossover_rate: 0.15
  mutation_rate: 0.14
  remutations: 0
  default_budget:
    generations: 12805
