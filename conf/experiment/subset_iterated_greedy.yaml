# @package _global_
# Diverse subsets: Iterated Greedy with the tuned settings of Colmenar et al.
defaults:
  - override /algorithm: iterated_greedy
