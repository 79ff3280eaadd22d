# @package _global_
# Segura et al., Figures 5 and 6: entropy and score on the contest instance
hydra:
  mode: MULTIRUN
  sweeper:
    params:
      seed: 0
      problem: packing
      problem.files: "'${oc.env:SKERRY_DATA}/packing/GECCO-contest.txt'"
      budget.evaluations: 500,5000
      case: >-
        'experiment=packing_memetic; algorithm/survive=multi_dynamic; algorithm.survive.start=0.5',
        'experiment=packing_memetic; algorithm/survive=multi',
        'experiment=packing_chc'
