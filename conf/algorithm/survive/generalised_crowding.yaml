# The same, by chances that follow the entropy
_target_: skerry.operators.selection.AdaptiveGeneralised
factor: 0.25
