# @package _global_
# MODECO: concave hull, an evolving archive, evolving F and random CR
defaults:
  - override /algorithm: modeco
  - override /algorithm/survive: concave_hull
  - override /algorithm/control: evolving_scale
  - override /islands: archive
