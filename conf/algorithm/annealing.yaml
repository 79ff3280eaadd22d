# Annealing of crossed children: the strongest search for graphs, schedules and trees
defaults:
  - survive: spaced
  - _self_
  - override /islands@_global_.islands: gossip

_target_: skerry.islands.algorithms.Annealing
population: 8
effort: 1.0
growth: 1.1
afresh: 0.3
child_effort: 1.0  # null lets children grow longer for ever
default_budget:
  generations: 20
