# @package _global_
# Colmenar et al., Tables 7 to 11, with a tenth of each method's iterations
hydra:
  mode: MULTIRUN
  sweeper:
    params:
      seed: range(10)
      problem: diversity
      problem.files: glob('${oc.env:SKERRY_DATA}/mdplib/GKD-*.txt')
      case: >-
        'experiment=subset_nsga2; budget.generations=2813',
        'experiment=subset_spea2; budget.generations=1281',
        'experiment=subset_grasp; budget.generations=43',
        'experiment=subset_iterated_greedy; budget.generations=522',
        'experiment=subset_tabu; budget.generations=7',
        'experiment=subset_vns; budget.generations=1'
