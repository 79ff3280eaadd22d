# @package _global_
# MODECO: concave hull, one population, evolving F and random CR
defaults:
  - override /algorithm: modeco
  - override /algorithm/survive: concave_hull
  - override /algorithm/control: evolving_scale
  - override /islands: single
