# Migrants replace the worst residents
_target_: skerry.operators.selection.ReplaceWorst
