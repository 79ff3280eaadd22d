# Alternatives: bit mutation of each member
_target_: skerry.problems.EachMember
each:
  _target_: skerry.operators.variation.BitFlip
  strength: 0.5
  biased: false
