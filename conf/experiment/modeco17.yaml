# @package _global_
# MODECO: concave hull, an evolving archive, jDE
defaults:
  - override /algorithm: modeco
  - override /algorithm/survive: concave_hull
  - override /algorithm/control: jde
  - override /islands: archive
