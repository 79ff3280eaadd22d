# @package _global_
# Guerreiro, section 3.3.4: F against CR
hydra:
  mode: MULTIRUN
  sweeper:
    params:
      seed: range(10)
      problem.files: >-
        ['${oc.env:SKERRY_DATA}/tsplib/berlin52.tsp']
      experiment: set_de2,set_de6,set_de8,set_de9
      islands.population_per_item: 2
      budget.generations: 100
      algorithm.control.scale: 0.0,0.1,0.2,0.3,0.4,0.5,0.6,0.7,0.8,0.9,1.0
      algorithm.control.rate: 0.0,0.1,0.2,0.3,0.4,0.5,0.6,0.7,0.8,0.9,1.0
