# Binary tournaments
_target_: skerry.operators.selection.Selected
selection:
  _target_: skerry.operators.selection.Tournament
  size: 2
  crowded: true
