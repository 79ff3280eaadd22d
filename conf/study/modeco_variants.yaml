# @package _global_
# Guerreiro, Table 4.8: all 18 variants
hydra:
  mode: MULTIRUN
  sweeper:
    params:
      seed: range(10)
      problem.files: >-
        ['${oc.env:SKERRY_DATA}/tsplib/kroA100.tsp','${oc.env:SKERRY_DATA}/tsplib/kroB100.tsp']
      reference_point: "[180000,180000]"
      experiment: >-
        modeco1,modeco2,modeco3,modeco4,modeco5,modeco6,modeco7,modeco8,modeco9,
        modeco10,modeco11,modeco12,modeco13,modeco14,modeco15,modeco16,modeco17,modeco18
