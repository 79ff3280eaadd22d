# Diversity-Driven selection (Carrano et al.)
_target_: skerry.operators.survival.Selected
selection:
  _target_: skerry.operators.diversity_driven.DiversityDriven
  weighted: false
