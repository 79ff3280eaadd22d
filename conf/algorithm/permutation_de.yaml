# DE on permutations through a transform: the baselines of set-based DE
defaults:
  - transform: dlm
  - control: fixed
  - survive: one_to_one
  - _self_

_target_: skerry.islands.algorithms.PermutationDE
population: 500
default_budget:
  generations: 1000
  converged: true
