# @package _global_
# Segura et al., section VI-B: the starting distance
hydra:
  mode: MULTIRUN
  sweeper:
    params:
      seed: range(6)
      problem: packing
      budget.evaluations: 1500
      experiment: packing_memetic
      algorithm.survive.start: 0.1,0.3,0.5,0.7,0.9
