# Now and then, moves from the best until one is better
_target_: skerry.operators.variation.FirstImprovement
every: 50
evaluations: 500
move:
  _target_: skerry.operators.variation.DefaultMutation
