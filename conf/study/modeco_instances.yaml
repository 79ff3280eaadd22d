# @package _global_
# Guerreiro, Table 4.9: the best three on other instances
hydra:
  mode: MULTIRUN
  sweeper:
    params:
      seed: range(10)
      problem.files: >-
        ['${oc.env:SKERRY_DATA}/tsplib/kroA100.tsp','${oc.env:SKERRY_DATA}/tsplib/kroB100.tsp'],
        ['${oc.env:SKERRY_DATA}/tsplib/kroA100.tsp','${oc.env:SKERRY_DATA}/tsplib/kroC100.tsp'],
        ['${oc.env:SKERRY_DATA}/tsplib/kroA100.tsp','${oc.env:SKERRY_DATA}/tsplib/kroD100.tsp'],
        ['${oc.env:SKERRY_DATA}/tsplib/kroA100.tsp','${oc.env:SKERRY_DATA}/tsplib/kroE100.tsp'],
        ['${oc.env:SKERRY_DATA}/tsplib/kroB100.tsp','${oc.env:SKERRY_DATA}/tsplib/kroC100.tsp'],
        ['${oc.env:SKERRY_DATA}/tsplib/kroB100.tsp','${oc.env:SKERRY_DATA}/tsplib/kroD100.tsp'],
        ['${oc.env:SKERRY_DATA}/tsplib/kroB100.tsp','${oc.env:SKERRY_DATA}/tsplib/kroE100.tsp'],
        ['${oc.env:SKERRY_DATA}/tsplib/kroC100.tsp','${oc.env:SKERRY_DATA}/tsplib/kroD100.tsp'],
        ['${oc.env:SKERRY_DATA}/tsplib/kroC100.tsp','${oc.env:SKERRY_DATA}/tsplib/kroE100.tsp'],
        ['${oc.env:SKERRY_DATA}/tsplib/kroD100.tsp','${oc.env:SKERRY_DATA}/tsplib/kroE100.tsp'],
        ['${oc.env:SKERRY_DATA}/tsplib/kroA150.tsp','${oc.env:SKERRY_DATA}/tsplib/kroB150.tsp']
      islands.population_per_item: 5
      experiment: modeco3,modeco6,modeco9
