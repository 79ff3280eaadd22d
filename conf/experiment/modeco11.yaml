# @package _global_
# MODECO: concave hull, one population, jDE
defaults:
  - override /algorithm: modeco
  - override /algorithm/survive: concave_hull
  - override /algorithm/control: jde
  - override /islands: single
