# @package _global_
# Segura et al., Table I: 20 configurations on the small instances
hydra:
  mode: MULTIRUN
  sweeper:
    params:
      seed: range(6)
      problem: packing
      problem.density: 0.05,0.1,0.15
      budget.evaluations: 1500
      case: >-
        'experiment=packing_memetic; algorithm/survive=multi_dynamic; algorithm.survive.start=0.5',
        'experiment=packing_memetic; algorithm/survive=multi',
        'experiment=packing_chc',
        'experiment=packing_saw_tooth',
        'experiment=packing_memetic; algorithm/survive=combined_ranks',
        'experiment=packing_memetic; algorithm/survive=generational; algorithm.offspring=49',
        'experiment=packing_memetic; algorithm/survive=contribution; algorithm.offspring=1; islands.epoch=100',
        'experiment=packing_memetic; algorithm/survive=pareto; algorithm.offspring=1; islands.epoch=100',
        'experiment=packing_memetic; algorithm/survive=clearing; algorithm.survive.winners=1',
        'experiment=packing_memetic; algorithm/survive=clearing; algorithm.survive.winners=2',
        'experiment=packing_memetic; algorithm/survive=clearing; algorithm.survive.winners=5',
        'experiment=packing_memetic; algorithm/survive=restricted_tournament; algorithm.survive.window=2; algorithm.offspring=1; islands.epoch=100',
        'experiment=packing_memetic; algorithm/survive=restricted_tournament; algorithm.survive.window=5; algorithm.offspring=1; islands.epoch=100',
        'experiment=packing_memetic; algorithm/survive=restricted_tournament; algorithm.survive.window=10; algorithm.offspring=1; islands.epoch=100',
        'experiment=packing_memetic; algorithm/survive=restricted_tournament; algorithm.survive.window=25; algorithm.offspring=1; islands.epoch=100',
        'experiment=packing_memetic; algorithm/survive=restricted_tournament; algorithm.survive.window=50; algorithm.offspring=1; islands.epoch=100',
        'experiment=packing_memetic; algorithm/survive=deterministic_crowding; algorithm/select=paired',
        'experiment=packing_memetic; algorithm/survive=probabilistic_crowding; algorithm/select=paired',
        'experiment=packing_memetic; algorithm/survive=generalised_crowding; algorithm.survive.factor=0.25; algorithm/select=paired',
        'experiment=packing_memetic; algorithm/survive=generalised_crowding; algorithm.survive.factor=0.75; algorithm/select=paired'
