# Travelling salesman: TSPLIB, CSV, .npy or Parquet, one file for each objective
defaults:
  - _self_
  - override /algorithm@_global_.algorithm: memetic

_target_: skerry.problems.TspLoader
files: null
names: null
encoding: null  # of text files that are not Unicode, such as cp1251
decimal: null  # point or comma
# Without files:
cities: 100
objectives: 2
instance_seed: 0
