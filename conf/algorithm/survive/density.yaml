# Pareto rank, then shift-based density from three objectives on
_target_: skerry.operators.selection.ParetoDensity
