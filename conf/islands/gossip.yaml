# Four general islands that each send all their members to a random other, every generation
defaults:
  - topology: random
  - emigrants: best
  - replacement: spaced
  - _self_

count: 4
epoch: 1
migrants: 64
migrate_every: 1
layout:
  _target_: skerry.islands.engine.Mixed
  per_objective: false
  weights: null
  archives: 0
