# Alternatives: shuffle one set, cross uniformly, and keep both children
_target_: skerry.problems.ShuffledPairs
each:
  _target_: skerry.operators.variation.Uniform
