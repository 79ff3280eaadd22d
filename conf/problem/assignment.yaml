# Generalised assignment: jobs to agents, within their capacities
defaults:
  - _self_
  - override /algorithm@_global_.algorithm: annealing

_target_: skerry.problems.AssignmentLoader
files: null
encoding: null  # of text files that are not Unicode, such as cp1251
decimal: null  # point or comma
index: 1  # of the problem within its file
sense: min  # or max, if the costs are profits
# Without files:
jobs: 100
agents: 5
instance_seed: 0
