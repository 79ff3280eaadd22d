# @package _global_
# MODECO: Pareto rank, one population, evolving F and random CR
defaults:
  - override /algorithm: modeco
  - override /islands: single
