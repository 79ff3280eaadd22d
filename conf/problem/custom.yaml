# Your own: problem.source=FILE.py:NAME names a function that returns define_problem(...)
defaults:
  - _self_
  - override /algorithm@_global_.algorithm: adaptive

_target_: skerry.problems.load_custom
source: null
arguments: {}
