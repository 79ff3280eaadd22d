# @package _global_
# Diverse subsets: Tabu search with the tuned settings of Colmenar et al.
defaults:
  - override /algorithm: tabu
