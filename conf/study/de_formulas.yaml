# @package _global_
# Guerreiro, Table 3.6: four formulas and four baselines
hydra:
  mode: MULTIRUN
  sweeper:
    params:
      seed: range(10)
      problem.files: >-
        ['${oc.env:SKERRY_DATA}/tsplib/ulysses16.tsp'],
        ['${oc.env:SKERRY_DATA}/tsplib/ulysses22.tsp'],
        ['${oc.env:SKERRY_DATA}/tsplib/eil51.tsp'],
        ['${oc.env:SKERRY_DATA}/tsplib/berlin52.tsp'],
        ['${oc.env:SKERRY_DATA}/tsplib/eil76.tsp'],
        ['${oc.env:SKERRY_DATA}/tsplib/kroA100.tsp']
      experiment: set_de2,set_de6,set_de8,set_de9,de_dlm,de_fbt,de_rpi,de_sub_range
