# Tabu search for problem=diversity (Colmenar et al., 2018)
_target_: skerry.islands.algorithms.TabuSearch
construction: between
greed: 0.94
search: alternating
offered: visited
tenure: 0.64
default_budget:
  generations: 70
