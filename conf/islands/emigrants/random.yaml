# Any
_target_: skerry.operators.selection.Random
