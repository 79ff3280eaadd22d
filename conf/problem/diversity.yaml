# The most varied subset: MDPLIB, a distance matrix, or a table of features
defaults:
  - _self_
  - override /algorithm@_global_.algorithm: thresholds

_target_: skerry.problems.DiversityLoader
files: null
encoding: null  # of text files that are not Unicode, such as cp1251
decimal: null  # point or comma
sheet: null  # of a workbook, by name or number
header: null  # true or false: whether a table's first line names its columns
size: null  # how many to choose; an MDPLIB file has its own
measures: [sum, min]  # any of sum, min, mean, min_sum and diff
required: null  # labels, or without labels indices, of items that must be chosen
format: null  # mdplib, matrix or features
label: null  # the column of names
columns: null  # the features; all others by default
metric: euclidean  # or manhattan, cosine, hamming, jaccard, gower
scaling: none  # or range, standard
# Without files:
items: 200
dimensions: 5
instance_seed: 0
