# An island for each end of the front, and two general ones
defaults:
  - topology: ring
  - emigrants: best
  - replacement: compete
  - _self_

count: 4
epoch: 1
layout:
  _target_: skerry.islands.engine.Mixed
  per_objective: true
  weights: null
  archives: 0
