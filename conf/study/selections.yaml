# @package _global_
# Carrano et al., Table 1: six selections on 24 instances
hydra:
  mode: MULTIRUN
  sweeper:
    params:
      seed: range(50)
      islands.epoch: 1000
      case: >-
        'experiment=tree_ga; problem=degree_tree; problem.vertices=30',
        'experiment=tree_ga; problem=degree_tree; problem.vertices=50',
        'experiment=tree_ga; problem=quadratic_tree; problem.vertices=25',
        'experiment=tree_ga; problem=quadratic_tree; problem.vertices=50',
        'experiment=tree_ga; problem=communication_tree; problem.vertices=25',
        'experiment=tree_ga; problem=communication_tree; problem.vertices=50',
        'experiment=permutation_ga; problem=linear_ordering; problem.files="${oc.env:SKERRY_DATA}/lolib/N-be75eec"',
        'experiment=permutation_ga; problem=linear_ordering; problem.files="${oc.env:SKERRY_DATA}/lolib/N-be75np"',
        'experiment=permutation_ga; problem=linear_ordering; problem.files="${oc.env:SKERRY_DATA}/lolib/N-be75oi"',
        'experiment=permutation_ga; problem=linear_ordering; problem.files="${oc.env:SKERRY_DATA}/lolib/N-stabu70"',
        'experiment=permutation_ga; problem=linear_ordering; problem.files="${oc.env:SKERRY_DATA}/lolib/N-stabu74"',
        'experiment=permutation_ga; problem=linear_ordering; problem.files="${oc.env:SKERRY_DATA}/lolib/N-stabu75"',
        'experiment=permutation_ga; problem=due_date; problem.files="${oc.env:SKERRY_DATA}/orlib/sch/sch50.txt"; problem.index=1',
        'experiment=permutation_ga; problem=due_date; problem.files="${oc.env:SKERRY_DATA}/orlib/sch/sch100.txt"; problem.index=5',
        'experiment=permutation_ga; problem=due_date; problem.files="${oc.env:SKERRY_DATA}/orlib/sch/sch200.txt"; problem.index=1',
        'experiment=makespan_ga; problem=makespan; problem.jobs=25; problem.machines=5',
        'experiment=makespan_ga; problem=makespan; problem.jobs=50; problem.machines=10',
        'experiment=makespan_ga; problem=makespan; problem.jobs=100; problem.machines=10',
        'experiment=assignment_ga; problem=assignment; problem.files="${oc.env:SKERRY_DATA}/orlib/gap_single/a05100"',
        'experiment=assignment_ga; problem=assignment; problem.files="${oc.env:SKERRY_DATA}/orlib/gap_single/a10100"',
        'experiment=assignment_ga; problem=assignment; problem.files="${oc.env:SKERRY_DATA}/orlib/gap_single/a20100"',
        'experiment=assignment_ga; problem=assignment; problem.files="${oc.env:SKERRY_DATA}/orlib/gap_single/a05200"',
        'experiment=assignment_ga; problem=assignment; problem.files="${oc.env:SKERRY_DATA}/orlib/gap_single/a10200"',
        'experiment=assignment_ga; problem=assignment; problem.files="${oc.env:SKERRY_DATA}/orlib/gap_single/a20200"'
      algorithm/survive: did,tournament,roulette,ranked_roulette,universal,ranked_universal
