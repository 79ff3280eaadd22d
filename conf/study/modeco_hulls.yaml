# @package _global_
# Guerreiro, Table 4.1: hulls and angles; 90 degrees is Pareto rank
hydra:
  mode: MULTIRUN
  sweeper:
    params:
      seed: range(10)
      problem.files: >-
        ['${oc.env:SKERRY_DATA}/tsplib/kroA100.tsp','${oc.env:SKERRY_DATA}/tsplib/kroB100.tsp']
      reference_point: "[180000,180000]"
      experiment: modeco10
      algorithm.survive.angle: 90,120,135,150,180
