# COMB: by the ranks in the objective and in variety
_target_: skerry.operators.selection.CombinedRanks
close: 3
elite: 8
