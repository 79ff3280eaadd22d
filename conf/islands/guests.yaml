# Four general islands whose migrants give their edges to the members, and displace none
defaults:
  - topology: random
  - emigrants: best
  - replacement: guests
  - _self_

epoch: 1
migrants: 24
migrate_every: 1
layout:
  _target_: skerry.islands.engine.Regions
