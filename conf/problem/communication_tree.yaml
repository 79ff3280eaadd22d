# The spanning tree that carries all demands most cheaply
defaults:
  - _self_
  - override /algorithm@_global_.algorithm: annealing

_target_: skerry.problems.CommunicationLoader
files: null
encoding: null  # of text files that are not Unicode, such as cp1251
decimal: null  # point or comma
sheet: null  # of a workbook, by name or number
header: null  # true or false: whether a table's first line names its columns
weight: null  # the column of an edge list that holds the weights, or none
missing: null  # a marker, such as -1, for a link that is not allowed
max_degree: null
# Without files:
vertices: 25
instance_seed: 0
