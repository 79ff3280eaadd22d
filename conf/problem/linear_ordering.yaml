# The ranking that agrees most with a matrix of preferences
defaults:
  - _self_
  - override /algorithm@_global_.algorithm: annealing

_target_: skerry.problems.OrderingLoader
files: null
encoding: null  # of text files that are not Unicode, such as cp1251
decimal: null  # point or comma
sheet: null  # of a workbook, by name or number
header: null  # true or false: whether a table's first line names its columns
index: 1  # of the problem within its file
# Without files:
items: 50
instance_seed: 0
