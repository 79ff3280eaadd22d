# @package _global_
# MODECO: Pareto rank, three sub-populations, evolving F and random CR
defaults:
  - override /algorithm: modeco
  - override /islands: merged
