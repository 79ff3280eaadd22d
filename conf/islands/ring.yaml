# Four general islands that exchange migrants
defaults:
  - topology: ring
  - emigrants: best
  - replacement: compete
  - _self_

count: 4
migrate_every: 10
layout:
  _target_: skerry.islands.engine.Mixed
  per_objective: false
  weights: null
  archives: 0
