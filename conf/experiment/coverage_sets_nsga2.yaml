# @package _global_
# Alternatives: NSGA-II as in Do et al., for coverage, with biased mutation
defaults:
  - override /algorithm: nsga2
  - override /algorithm/crossover: shuffled_pairs
  - override /algorithm/mutation: bits_of_each

alternatives:
  count: 10
  penalties: true
  repair: false
algorithm:
  population: 20
  crossover_rate: 0.8
  remove_duplicates: false
  feasible_first: false
  mutation:
    each:
      biased: true
  default_budget:
    generations: null
    evaluations_per_item: 100  # 5 r n N, since a set has r n items
