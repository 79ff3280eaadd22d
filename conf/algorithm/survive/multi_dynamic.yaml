# A least distance that falls to zero over the budget (Segura et al., 2016)
_target_: skerry.operators.selection.MultiDynamic
start: null  # a share of the greatest distance; null for half the first population's mean
zero_at: 1.0  # a share of the budget
