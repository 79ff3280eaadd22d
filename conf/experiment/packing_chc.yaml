# @package _global_
# CHC for packing, as in Segura et al.
defaults:
  - override /algorithm: chc
  - override /algorithm/crossover: half_uniform
  - override /algorithm/mutation: flip
  - override /algorithm/improve: pair_climbing

algorithm:
  mutation:
    rate: 0.35
  default_budget:
    generations: 50
islands:
  epoch: 2
