# @package _global_
# MODECO: Pareto rank, three sub-populations, jDE
defaults:
  - override /algorithm: modeco
  - override /algorithm/survive: pareto
  - override /algorithm/control: jde
  - override /islands: merged

algorithm:
  rank_by_weights: false
