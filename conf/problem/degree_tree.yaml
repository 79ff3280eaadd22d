# The cheapest spanning tree with a limit on degrees
defaults:
  - _self_
  - override /algorithm@_global_.algorithm: annealing

_target_: skerry.problems.DegreeLoader
files: null
encoding: null  # of text files that are not Unicode, such as cp1251
decimal: null  # point or comma
sheet: null  # of a workbook, by name or number
header: null  # true or false: whether a table's first line names its columns
weight: null  # the column of an edge list that holds the weights, or none
missing: null  # a marker, such as -1, for a link that is not allowed
max_degree: 3
format: null  # points, triangle, graph or cities
# Without files:
vertices: 30
instance_seed: 0
