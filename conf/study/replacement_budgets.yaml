# @package _global_
# Segura et al., section VI-A: rank against the budget, on a grid so small that the rivals converge.
# The schemes are the best seven of Table I's small instances, and the generational one.
hydra:
  mode: MULTIRUN
  sweeper:
    params:
      seed: range(30)
      problem: packing
      problem.rows: 6
      problem.columns: 6
      problem.largest: 40
      problem.density: 0.15
      islands.epoch: 20
      # Only MULTI_DYNAMIC looks at its budget. A rival's shorter run is the start of its long one.
      case: >-
        'experiment=packing_memetic; algorithm/survive=multi_dynamic; algorithm.survive.start=0.5; budget.evaluations=250',
        'experiment=packing_memetic; algorithm/survive=multi_dynamic; algorithm.survive.start=0.5; budget.evaluations=1000',
        'experiment=packing_memetic; algorithm/survive=multi_dynamic; algorithm.survive.start=0.5; budget.evaluations=4000',
        'experiment=packing_memetic; algorithm/survive=multi_dynamic; algorithm.survive.start=0.5; budget.evaluations=16000',
        'experiment=packing_memetic; algorithm/survive=multi; budget.evaluations=16000',
        'experiment=packing_chc; budget.evaluations=16000',
        'experiment=packing_memetic; algorithm/survive=combined_ranks; budget.evaluations=16000',
        'experiment=packing_memetic; algorithm/survive=clearing; budget.evaluations=16000',
        'experiment=packing_memetic; algorithm/survive=probabilistic_crowding; algorithm/select=paired; budget.evaluations=16000',
        'experiment=packing_memetic; algorithm/survive=generalised_crowding; algorithm/select=paired; budget.evaluations=16000',
        'experiment=packing_memetic; algorithm/survive=generational; algorithm.offspring=49; budget.evaluations=16000'
