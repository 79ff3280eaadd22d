# Pareto rank, then crowding distance
_target_: skerry.operators.survival.ParetoCrowding
