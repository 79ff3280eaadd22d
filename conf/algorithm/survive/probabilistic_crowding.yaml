# The same, by chances from scaled fitness
_target_: skerry.operators.niching.crowding.ScaledProbabilistic
