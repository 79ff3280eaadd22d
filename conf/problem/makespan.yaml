# Jobs on unrelated machines, all done as early as can be
defaults:
  - _self_
  - override /algorithm@_global_.algorithm: annealing

_target_: skerry.problems.MakespanLoader
files: null
encoding: null  # of text files that are not Unicode, such as cp1251
decimal: null  # point or comma
index: 1  # of the problem within its file
sense: min
# Without files:
jobs: 50
machines: 10
instance_seed: 0
