# @package _global_
# MODECO: concave hull, an evolving archive, fixed F and CR
defaults:
  - override /algorithm: modeco
  - override /algorithm/survive: concave_hull
  - override /algorithm/control: fixed
  - override /islands: archive
