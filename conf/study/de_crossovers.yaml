# @package _global_
# Guerreiro, Table 3.4: OX, GPX and AEX
hydra:
  mode: MULTIRUN
  sweeper:
    params:
      seed: range(10)
      problem.files: >-
        ['${oc.env:SKERRY_DATA}/tsplib/ulysses22.tsp']
      experiment: set_de2,set_de6,set_de8,set_de9
      algorithm/trial: ox,gpx,aex
