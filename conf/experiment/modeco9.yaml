# @package _global_
# MODECO: Pareto rank, an evolving archive, evolving F and random CR
defaults:
  - override /algorithm: modeco
  - override /islands: archive
