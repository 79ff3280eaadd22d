# Anneals each member at a price for likeness: the strongest search for alternatives.count
defaults:
  - _self_
  - override /islands@_global_.islands: ends

_target_: skerry.islands.algorithms.SetSearch
population: 4
effort: 1.0
default_budget:
  generations: 30
