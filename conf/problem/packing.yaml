# A grid of symbols in which touching pairs earn most
defaults:
  - _self_
  - override /algorithm@_global_.algorithm: long_annealing

_target_: skerry.problems.PackingLoader
files: null
encoding: null  # of text files that are not Unicode, such as cp1251
decimal: null  # point or comma
sheet: null  # of a workbook, by name or number
# Without files:
rows: 10
columns: 10
largest: 400  # symbols run from 0 to this
density: 0.05  # the share of the pairs that score
instance_seed: 0
