# Variable neighbourhood search for problem=diversity (Colmenar et al., 2018)
_target_: skerry.islands.algorithms.VariableNeighbourhood
construction: within
greed: 0.19
search: path_relinking
offered: visited
reach: 0.2949
walks: true
default_budget:
  generations: 7
