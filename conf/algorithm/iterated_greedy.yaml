# Iterated Greedy for problem=diversity (Colmenar et al., 2018)
_target_: skerry.islands.algorithms.IteratedGreedy
construction: between
greed: 0.95
destruction: 0.5539
walks: true
stride: 1
default_budget:
  generations: 5212
