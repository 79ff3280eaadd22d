# Alternatives: shuffle one set, then cross uniformly
_target_: skerry.problems.alternatives.variation.Shuffled
each:
  _target_: skerry.operators.crossovers.Uniform
