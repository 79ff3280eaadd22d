# Alternatives: shuffle one set, then cross uniformly
_target_: skerry.problems.Shuffled
each:
  _target_: skerry.operators.variation.Uniform
