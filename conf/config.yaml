# Later entries win: a problem chooses its algorithm, and an algorithm its islands.
defaults:
  - _self_
  - runtime: ray
  - tracking: mlflow
  - islands: single
  - algorithm: evolution
  - problem: tsp
  - experiment: null
  - study: null
  - cluster: null
  - override hydra/hydra_logging: none
  - override hydra/job_logging: none

seed: 0
out: null  # runs/<time>-<problem>
start_from: null  # a run folder, or a file of solutions
reference_point: null  # derived from the instance
notes: null

# The first one reached ends the run. With none, algorithm.default_budget holds.
budget:
  generations: null
  evaluations: null
  evaluations_per_item: null  # such as 1000 for each vertex
  seconds: null
  target: null
  stagnation: null
  converged: false

# With a count, search for that many good and different solutions of a one-objective problem.
alternatives:
  count: null
  quality: worst  # or mean
  repair: true  # apply the problem's own repair to each
  penalties: false  # lower both objectives by the violation, as Do et al. (2024) do

islands:
  count: null  # or auto: one for each core, at least four
  population_per_item: null  # in place of algorithm.population, such as 5 for each city
  divide_population: false
  epoch: 10
  migrants: 2
  migrate_every: null
  migrate_at: []
  lag: 0
  merge_at: []
  split_at: []
  archive_cap: null

runtime:
  address: null
  evaluators: 1
  workers: null
  processes: null  # the most that carry islands on one node
  evaluation_timeout: null  # seconds that your own function may take for one solution
  wait_seconds: 60  # for a cluster's CPUs, after which a run shares what there is

tracking:
  uri: null  # $MLFLOW_TRACKING_URI, or else runs/mlflow.db
  experiment: skerry
  plots: null  # on for a single run, off in a study

checkpoint:
  seconds: null  # every 10 s, or more rarely if writing is slow
  keep: 3

# For Hydra's Optuna sweeper: what each trial is scored on.
tuning:
  instances: []  # a list of overrides for each
  seeds: []

hydra:
  output_subdir: null
  run:
    dir: .
