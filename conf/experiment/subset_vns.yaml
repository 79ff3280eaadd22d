# @package _global_
# Diverse subsets: Variable neighbourhood search with the tuned settings of Colmenar et al.
defaults:
  - override /algorithm: vns
