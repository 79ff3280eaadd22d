# Four general islands whose migrants compete for places that are kept apart
defaults:
  - topology: ring
  - emigrants: best
  - replacement: spaced
  - _self_

count: 4
migrants: 64
migrate_every: 20
layout:
  _target_: skerry.islands.engine.Mixed
  per_objective: false
  weights: null
  archives: 0
