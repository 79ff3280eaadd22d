# @package _global_
# MODECO: Pareto rank, one population, fixed F and CR
defaults:
  - override /algorithm: modeco
  - override /algorithm/survive: pareto
  - override /algorithm/control: fixed
  - override /islands: single
