# @package _global_
# Guerreiro, Figure 4.3: ways to repair
hydra:
  mode: MULTIRUN
  sweeper:
    params:
      seed: range(10)
      problem.files: >-
        ['${oc.env:SKERRY_DATA}/tsplib/kroA100.tsp','${oc.env:SKERRY_DATA}/tsplib/kroB100.tsp']
      reference_point: "[180000,180000]"
      experiment: modeco1
      algorithm.repair: greedy,random
      algorithm.repair_objective: null,0,1
