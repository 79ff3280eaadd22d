# Travelling salesman: TSPLIB, CSV, .npy or Parquet, one file for each objective
defaults:
  - _self_
  - override /algorithm@_global_.algorithm: memetic

_target_: skerry.problems.TspLoader
files: null
names: null
encoding: null  # of text files that are not Unicode, such as cp1251
decimal: null  # point or comma
sheet: null  # of a workbook, by name or number
header: null  # true or false: whether a table's first line names its columns
weight: null  # the column of an edge list that holds the weights, or none
missing: null  # a marker, such as -1, for a link that is not allowed
directed: null  # true or false: whether each row of a list of roads runs one way only
closed: null  # false for an open path, as is the default with a last city
first: null  # the city to begin at
last: null  # the city to end at
# Without files:
cities: 100
objectives: 2
instance_seed: 0
