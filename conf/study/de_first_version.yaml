# @package _global_
# Guerreiro, Table 3.2: formula 3.3.1 and two baselines, each for the generations that it took there
hydra:
  mode: MULTIRUN
  sweeper:
    params:
      seed: range(10)
      case: >-
        "problem.files=['${oc.env:SKERRY_DATA}/tsplib/ulysses22.tsp']; experiment=de_sub_range; budget.generations=491",
        "problem.files=['${oc.env:SKERRY_DATA}/tsplib/ulysses22.tsp']; experiment=de_dlm; budget.generations=3002",
        "problem.files=['${oc.env:SKERRY_DATA}/tsplib/ulysses22.tsp']; experiment=set_de1; budget.generations=126",
        "problem.files=['${oc.env:SKERRY_DATA}/tsplib/berlin52.tsp']; experiment=de_sub_range; budget.generations=953",
        "problem.files=['${oc.env:SKERRY_DATA}/tsplib/berlin52.tsp']; experiment=de_dlm; budget.generations=15069",
        "problem.files=['${oc.env:SKERRY_DATA}/tsplib/berlin52.tsp']; experiment=set_de1; budget.generations=213"
      algorithm.control.scale: 0.8
      algorithm.control.rate: 0.9
      islands.population_per_item: 2
      budget.converged: true
