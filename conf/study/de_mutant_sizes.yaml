# @package _global_
# Guerreiro, Figure 3.8: how many edges a mutant has before its repair
hydra:
  mode: MULTIRUN
  sweeper:
    params:
      seed: range(5)
      case: >-
        "problem.files=['${oc.env:SKERRY_DATA}/tsplib/ulysses22.tsp']; budget.generations=500",
        "problem.files=['${oc.env:SKERRY_DATA}/tsplib/berlin52.tsp']; budget.generations=1000"
      experiment: set_de9
      algorithm.formula: 3.3.2,3.3.3,3.3.4,3.3.5,3.3.6,3.3.7,3.3.8,3.3.9
      algorithm.control.scale: 0.8
      algorithm.control.rate: 0.9
      islands.population_per_item: 2
      islands.epoch: 1
      budget.converged: true
