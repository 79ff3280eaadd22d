# Two islands own a range of the front, one its far end, and one the archive
defaults:
  - topology: ring
  - emigrants: best
  - replacement: compete
  - _self_

epoch: 1
layout:
  _target_: skerry.islands.engine.RangesAndEnd
