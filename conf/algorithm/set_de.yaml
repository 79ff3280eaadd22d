# Set-based differential evolution for one objective (Guerreiro, 2017)
defaults:
  - control: fixed
  - trial: ox
  - survive: one_to_one
  - _self_

_target_: skerry.islands.algorithms.SetBased
population: 500
formula: "3.3.9"
repair: mixed
repair_objective: null
default_budget:
  generations: 1000
  converged: true
