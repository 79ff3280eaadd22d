# Half the islands own a range of weights, and half a region of the front
defaults:
  - topology: ring
  - emigrants: best
  - replacement: compete
  - _self_

epoch: 1
layout:
  _target_: skerry.islands.engine.Regions
