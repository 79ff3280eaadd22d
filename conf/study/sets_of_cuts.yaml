# @package _global_
# Do et al., Table 1
hydra:
  mode: MULTIRUN
  sweeper:
    params:
      seed: range(20)
      alternatives.count: 10,20
      alternatives.quality: worst,mean
      problem: max_cut
      problem.files: glob('${oc.env:SKERRY_DATA}/gset/G[1-5]')
      experiment: sets_nsga2,sets_spea2
