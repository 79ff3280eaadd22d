# Four general islands whose migrants must keep the least distance
defaults:
  - topology: ring
  - emigrants: best
  - replacement: distant
  - _self_

count: 4
migrate_every: 10
layout:
  _target_: skerry.islands.engine.Mixed
  per_objective: false
  weights: null
  archives: 0
