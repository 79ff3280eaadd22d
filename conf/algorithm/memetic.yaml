# Local search on weighted sums and on the front itself: the strongest search for tours
defaults:
  - _self_
  - override /islands@_global_.islands: regions

_target_: skerry.islands.algorithms.Memetic
population: 8
effort: 1.0
default_budget:
  generations: 30
