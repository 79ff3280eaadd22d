# The heaviest cut of a graph
defaults:
  - _self_
  - override /algorithm@_global_.algorithm: annealing

_target_: skerry.problems.CutLoader
files: null
encoding: null  # of text files that are not Unicode, such as cp1251
decimal: null  # point or comma
sheet: null  # of a workbook, by name or number
header: null  # true or false: whether a table's first line names its columns
weight: null  # the column of an edge list that holds the weights, or none
missing: null  # a marker, such as -1, for a link that is not allowed
format: null  # gset, dimacs, dimacs_binary, matrix_market, metis or edge_list
complement: false
# Without files:
vertices: 200
edges: 1000
instance_seed: 0
