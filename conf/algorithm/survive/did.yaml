# Diversity-Driven selection (Carrano et al.)
_target_: skerry.operators.selection.Selected
selection:
  _target_: skerry.operators.selection.DiversityDriven
  weighted: false
