# The cheapest spanning tree when pairs of edges cost too
defaults:
  - _self_
  - override /algorithm@_global_.algorithm: annealing

_target_: skerry.problems.QuadraticLoader
files: null
encoding: null  # of text files that are not Unicode, such as cp1251
decimal: null  # point or comma
missing: null  # a marker, such as -1, for a link that is not allowed
max_degree: null
# Without files:
vertices: 25
instance_seed: 0
