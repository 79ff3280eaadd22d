# Set-based differential evolution for several objectives (Guerreiro, 2017)
defaults:
  - control: evolving_scale
  - trial: ox
  - survive: pareto
  - _self_

_target_: skerry.islands.algorithms.SetBased
population: 500
formula: "3.3.9"
repair: greedy
repair_objective: null
rank_by_weights: true  # on a specialised island; if false, only its repair is specialised
default_budget:
  generations: 500
