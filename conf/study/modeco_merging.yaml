# @package _global_
# Guerreiro, Tables 4.2 and 4.3: when to merge two or three sub-populations
hydra:
  mode: MULTIRUN
  sweeper:
    params:
      seed: range(10)
      problem.files: >-
        ['${oc.env:SKERRY_DATA}/tsplib/kroA100.tsp','${oc.env:SKERRY_DATA}/tsplib/kroB100.tsp']
      reference_point: "[180000,180000]"
      experiment: modeco4
      islands.count: 2,3
      islands.merge_at: 0.0,0.1,0.2,0.3,0.4
