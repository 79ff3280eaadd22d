# The same, by chances from scaled fitness
_target_: skerry.operators.selection.ScaledProbabilistic
