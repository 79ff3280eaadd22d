# @package _global_
# Guerreiro, Table 4.6: ways to set F and CR
hydra:
  mode: MULTIRUN
  sweeper:
    params:
      seed: range(10)
      problem.files: >-
        ['${oc.env:SKERRY_DATA}/tsplib/kroA100.tsp','${oc.env:SKERRY_DATA}/tsplib/kroB100.tsp']
      reference_point: "[180000,180000]"
      experiment: modeco1
      algorithm/control: fixed,jde,evolving,evolving_scale
