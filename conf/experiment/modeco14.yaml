# @package _global_
# MODECO: concave hull, three sub-populations, jDE
defaults:
  - override /algorithm: modeco
  - override /algorithm/survive: concave_hull
  - override /algorithm/control: jde
  - override /islands: merged

algorithm:
  rank_by_weights: false
