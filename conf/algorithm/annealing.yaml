# Annealing of crossed children: the strongest search for graphs, schedules and trees
defaults:
  - survive: pareto
  - _self_
  - override /islands@_global_.islands: quick_ring

_target_: skerry.islands.algorithms.Annealing
population: 8
effort: 1.0
growth: 1.1
afresh: 0.3
default_budget:
  generations: 20
