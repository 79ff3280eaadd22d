# Tabu search under thresholds on the least distance: the strongest for problem=diversity
defaults:
  - _self_
  - override /islands@_global_.islands: ranges

_target_: skerry.islands.algorithms.Thresholds
population: 8
effort: 1.0
default_budget:
  generations: 20
