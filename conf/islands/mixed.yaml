# Three general islands that exchange migrants, and one that evolves the archive
defaults:
  - topology: ring
  - emigrants: best
  - replacement: compete
  - _self_

count: 4
migrate_every: 20
layout:
  _target_: skerry.islands.engine.Mixed
  per_objective: false
  weights: null
  archives: 1
