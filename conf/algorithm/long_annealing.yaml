# Few and long annealings from scratch: the strongest search for packing
defaults:
  - annealing
  - _self_
  - override survive: pareto
  - override /islands@_global_.islands: quick_ring

growth: 1.7
afresh: 1.0
child_effort: null
