# Jobs on one machine, as close as can be to a common due date
defaults:
  - _self_
  - override /algorithm@_global_.algorithm: annealing

_target_: skerry.problems.DueDateLoader
files: null
encoding: null  # of text files that are not Unicode, such as cp1251
decimal: null  # point or comma
sheet: null  # of a workbook, by name or number
header: null  # true or false: whether a table's first line names its columns
index: 1  # of the problem within its file
h: 0.6  # the due date, as a share of the total time
# Without files:
jobs: 50
instance_seed: 0
