# The distance to the closest survivor as a second objective
_target_: skerry.operators.niching.least_distance.MultiDynamic
start: 0.0
