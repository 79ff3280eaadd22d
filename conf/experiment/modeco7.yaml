# @package _global_
# MODECO: Pareto rank, an evolving archive, fixed F and CR
defaults:
  - override /algorithm: modeco
  - override /algorithm/survive: pareto
  - override /algorithm/control: fixed
  - override /islands: archive
