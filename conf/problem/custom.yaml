# Your own: problem.source=FILE.py:NAME names a function that returns define_problem(...)
_target_: skerry.problems.load_custom
source: null
arguments: {}
