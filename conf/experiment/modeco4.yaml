# @package _global_
# MODECO: Pareto rank, three sub-populations, fixed F and CR
defaults:
  - override /algorithm: modeco
  - override /algorithm/survive: pareto
  - override /algorithm/control: fixed
  - override /islands: merged

algorithm:
  rank_by_weights: false
