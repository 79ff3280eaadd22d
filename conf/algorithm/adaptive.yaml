# Annealing that learns its temperatures, moves and penalties: the strongest search for your own problem
defaults:
  - _self_
  - override /islands@_global_.islands: spaced_ring

_target_: skerry.islands.algorithms.Adaptive
population: 8
effort: 1.0
default_budget:
  generations: 500
