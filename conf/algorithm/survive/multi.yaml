# The distance to the closest survivor as a second objective
_target_: skerry.operators.selection.MultiDynamic
start: 0.0
