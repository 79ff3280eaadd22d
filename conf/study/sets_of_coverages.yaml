# @package _global_
# Do et al., Table 2
hydra:
  mode: MULTIRUN
  sweeper:
    params:
      seed: range(20)
      alternatives.count: 10,20
      alternatives.quality: worst,mean
      problem: max_coverage
      problem.files: glob('${oc.env:SKERRY_DATA}/bhoslib/frb*-[12].mis')
      problem.size: 10,15
      experiment: coverage_sets_nsga2,coverage_sets_spea2
