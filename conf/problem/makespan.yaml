# Jobs on unrelated machines, all done as early as can be
defaults:
  - _self_
  - override /algorithm@_global_.algorithm: annealing

_target_: skerry.problems.MakespanLoader
files: null
encoding: null  # of text files that are not Unicode, such as cp1251
decimal: null  # point or comma
sheet: null  # of a workbook, by name or number
header: null  # true or false: whether a table's first line names its columns
missing: null  # a marker, such as -1, for a link that is not allowed
index: 1  # of the problem within its file
sense: min
# Without files:
jobs: 50
machines: 10
instance_seed: 0
