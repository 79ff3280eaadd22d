# @package _global_
# Segura et al., Figures 2 and 4: how many basins stay covered
hydra:
  mode: MULTIRUN
  sweeper:
    params:
      seed: range(5)
      problem: basins
      experiment: basins_multi_dynamic
      budget.generations: 1000
      case: >-
        'algorithm.population=50; algorithm.survive.start=0',
        'algorithm.population=50; algorithm.survive.start=0.02',
        'algorithm.population=50; algorithm.survive.start=0.01',
        'algorithm.population=100; algorithm.survive.start=0',
        'algorithm.population=100; algorithm.survive.start=0.01',
        'algorithm.population=100; algorithm.survive.start=0.005',
        'algorithm.population=200; algorithm.survive.start=0',
        'algorithm.population=200; algorithm.survive.start=0.005',
        'algorithm.population=200; algorithm.survive.start=0.0025'
