# An island for each objective and a general one, merged after a tenth of the budget
defaults:
  - topology: ring
  - emigrants: best
  - replacement: compete
  - _self_

epoch: null
merge_at: 0.1
divide_population: true
layout:
  _target_: skerry.islands.engine.Mixed
  per_objective: true
  weights: null
  archives: 0
