# @package _global_
# MODECO: concave hull, three sub-populations, fixed F and CR
defaults:
  - override /algorithm: modeco
  - override /algorithm/survive: concave_hull
  - override /algorithm/control: fixed
  - override /islands: merged

algorithm:
  rank_by_weights: false
