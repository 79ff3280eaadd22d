# COMB: by the ranks in the objective and in variety
_target_: skerry.operators.niching.contribution.CombinedRanks
close: 3
elite: 8
