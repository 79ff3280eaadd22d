# @package _global_
# DiD, MULTI_DYNAMIC and plain elitism on one island and on four: in annealing, and as a black box
hydra:
  mode: MULTIRUN
  sweeper:
    params:
      seed: range(8)
      case: >-
        'algorithm=annealing; problem.objectives=1; problem.cities=1000; budget.evaluations=15000',
        'algorithm=annealing; problem=max_cut; problem.vertices=2000; problem.edges=20000; budget.evaluations=60000',
        'algorithm=annealing; problem=assignment; problem.jobs=200; problem.agents=20; budget.evaluations=100000',
        'algorithm=annealing; problem=packing; budget.evaluations=10000',
        'algorithm=evolution; islands=ring; algorithm.population=40; problem.objectives=1; problem.cities=50; budget.evaluations=30000',
        'algorithm=evolution; islands=ring; algorithm.population=40; problem=max_cut; problem.vertices=100; problem.edges=400; budget.evaluations=30000',
        'algorithm=evolution; islands=ring; algorithm.population=40; problem=assignment; problem.jobs=50; budget.evaluations=30000',
        'algorithm=evolution; islands=ring; algorithm.population=40; problem=packing; problem.rows=6; problem.columns=6; problem.largest=40; problem.density=0.2; budget.evaluations=30000'
      algorithm/survive: pareto,did,multi_dynamic
      islands.count: 1,4
