# The same, by chances that follow the entropy
_target_: skerry.operators.niching.crowding.AdaptiveGeneralised
factor: 0.25
