# @package _global_
# Do et al., Table 3
hydra:
  mode: MULTIRUN
  sweeper:
    params:
      seed: range(20)
      alternatives.count: 10,20
      alternatives.quality: worst,mean
      problem: vertex_cover
      case: >-
        'problem.files="${oc.env:SKERRY_DATA}/bhoslib/frb30-15-1.mis"',
        'problem.files="${oc.env:SKERRY_DATA}/bhoslib/frb30-15-1.clq"',
        'problem.files="${oc.env:SKERRY_DATA}/bhoslib/frb30-15-2.mis"',
        'problem.files="${oc.env:SKERRY_DATA}/bhoslib/frb30-15-2.clq"',
        'problem.files="${oc.env:SKERRY_DATA}/bhoslib/frb30-15-3.mis"',
        'problem.files="${oc.env:SKERRY_DATA}/bhoslib/frb30-15-3.clq"',
        'problem.files="${oc.env:SKERRY_DATA}/bhoslib/frb35-17-1.mis"',
        'problem.files="${oc.env:SKERRY_DATA}/bhoslib/frb35-17-1.clq"',
        'problem.files="${oc.env:SKERRY_DATA}/bhoslib/frb40-19-1.mis"',
        'problem.files="${oc.env:SKERRY_DATA}/bhoslib/frb40-19-1.clq"',
        'problem.files="${oc.env:SKERRY_DATA}/dimacs/hamming6-2.clq.b"; problem.complement=true',
        'problem.files="${oc.env:SKERRY_DATA}/dimacs/hamming8-2.clq.b"; problem.complement=true',
        'problem.files="${oc.env:SKERRY_DATA}/dimacs/hamming10-2.clq.b"; problem.complement=true'
      experiment: sets_nsga2,sets_spea2
