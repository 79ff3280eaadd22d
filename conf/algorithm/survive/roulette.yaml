# A roulette wheel
_target_: skerry.operators.selection.Selected
selection:
  _target_: skerry.operators.selection.Wheel
  ranked: false
  universal: false
