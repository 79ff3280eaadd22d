# Four general islands that report every generation, for long generations
defaults:
  - topology: ring
  - emigrants: best
  - replacement: compete
  - _self_

count: 4
epoch: 1
migrants: 1
migrate_every: 5
layout:
  _target_: skerry.islands.engine.Mixed
  per_objective: false
  weights: null
  archives: 0
