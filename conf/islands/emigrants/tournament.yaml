# The best of a few random ones
_target_: skerry.operators.selection.Tournament
size: 2
crowded: true
