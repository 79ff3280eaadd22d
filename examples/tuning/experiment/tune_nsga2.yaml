# @package _global_
# Tune NSGA-II over two instances. From the project's root, with the `tune` extra:
#   skerry run --multirun --config-dir examples/tuning experiment=tune_nsga2
defaults:
  - override /algorithm: nsga2
  - override /hydra/sweeper: optuna

budget:
  evaluations: 20000

tuning:
  instances:
    - [problem.cities=30]
    - [problem.cities=50, problem.instance_seed=1]
  seeds: [0, 1]

hydra:
  sweeper:
    direction: maximize
    n_trials: 20
    n_jobs: 1
    sampler:
      seed: 0
    params:
      algorithm.population: range(10, 200, 10)
      algorithm.crossover_rate: interval(0.0, 1.0)
