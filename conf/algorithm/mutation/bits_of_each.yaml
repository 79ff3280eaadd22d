# Alternatives: bit mutation of each member
_target_: skerry.problems.alternatives.variation.EachMember
each:
  _target_: skerry.operators.mutations.BitFlip
  strength: 0.5
  biased: false
