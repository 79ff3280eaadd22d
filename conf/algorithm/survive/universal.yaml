# Stochastic universal sampling
_target_: skerry.operators.selection.Selected
selection:
  _target_: skerry.operators.selection.Wheel
  ranked: false
  universal: true
