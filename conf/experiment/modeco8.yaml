# @package _global_
# MODECO: Pareto rank, an evolving archive, jDE
defaults:
  - override /algorithm: modeco
  - override /algorithm/survive: pareto
  - override /algorithm/control: jde
  - override /islands: archive
