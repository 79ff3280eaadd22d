# One population, and an island that evolves the archive
defaults:
  - topology: ring
  - emigrants: best
  - replacement: compete
  - _self_

layout:
  _target_: skerry.islands.engine.Mixed
  per_objective: false
  weights: null
  archives: 1
