# Stochastic universal sampling with linear ranking
_target_: skerry.operators.survival.Selected
selection:
  _target_: skerry.operators.selection.Wheel
  ranked: true
  universal: true
