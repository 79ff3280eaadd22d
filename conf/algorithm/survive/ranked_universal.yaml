# Stochastic universal sampling with linear ranking
_target_: skerry.operators.selection.Selected
selection:
  _target_: skerry.operators.selection.Wheel
  ranked: true
  universal: true
