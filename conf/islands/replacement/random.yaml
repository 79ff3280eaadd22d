# Migrants replace random residents
_target_: skerry.operators.selection.ReplaceRandom
