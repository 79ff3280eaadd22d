# One population; with islands.count, several that never meet
defaults:
  - topology: ring
  - emigrants: best
  - replacement: compete
  - _self_

epoch: null
layout:
  _target_: skerry.islands.engine.Mixed
  per_objective: false
  weights: null
  archives: 0
