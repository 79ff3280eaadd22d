# @package _global_
# MODECO: Pareto rank, one population, jDE
defaults:
  - override /algorithm: modeco
  - override /algorithm/survive: pareto
  - override /algorithm/control: jde
  - override /islands: single
