# The offspring, and the best parent
_target_: skerry.operators.selection.ReplaceWorst
