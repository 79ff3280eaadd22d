# @package _global_
# MODECO: concave hull, three sub-populations, evolving F and random CR
defaults:
  - override /algorithm: modeco
  - override /algorithm/survive: concave_hull
  - override /algorithm/control: evolving_scale
  - override /islands: merged

algorithm:
  rank_by_weights: false
