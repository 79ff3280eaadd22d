# Pareto rank, then crowding distance
_target_: skerry.operators.selection.ParetoCrowding
