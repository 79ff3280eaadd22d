# @package _global_
# Colmenar et al., Tables 7 to 11. Strides times generations are the iterations of Table 6.
hydra:
  mode: MULTIRUN
  sweeper:
    params:
      seed: range(10)
      problem: diversity
      problem.files: glob('${oc.env:SKERRY_DATA}/mdplib/GKD-*.txt')
      case: >-
        'experiment=subset_nsga2; algorithm.stride=2813; budget.generations=10',
        'experiment=subset_spea2; algorithm.stride=2561; budget.generations=5',
        'experiment=subset_grasp',
        'experiment=subset_iterated_greedy; algorithm.stride=1303; budget.generations=4',
        'experiment=subset_tabu',
        'experiment=subset_vns'
