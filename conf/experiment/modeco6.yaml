# @package _global_
# MODECO: Pareto rank, three sub-populations, evolving F and random CR
defaults:
  - override /algorithm: modeco
  - override /algorithm/survive: pareto
  - override /algorithm/control: evolving_scale
  - override /islands: merged

algorithm:
  rank_by_weights: false
