# @package _global_
# MODECO: Pareto rank, an evolving archive, evolving F and random CR
defaults:
  - override /algorithm: modeco
  - override /algorithm/survive: pareto
  - override /algorithm/control: evolving_scale
  - override /islands: archive
