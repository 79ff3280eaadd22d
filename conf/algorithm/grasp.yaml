# GRASP for problem=diversity (Colmenar et al., 2018)
_target_: skerry.islands.algorithms.Grasp
construction: between
greed: 0.79
search: alternating
offered: visited
default_budget:
  generations: 421
