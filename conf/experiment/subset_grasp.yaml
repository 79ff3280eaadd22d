# @package _global_
# Diverse subsets: GRASP with the tuned settings of Colmenar et al.
defaults:
  - override /algorithm: grasp
