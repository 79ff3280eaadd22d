# Packing: every child climbs by pairs of cells
_target_: skerry.problems.PairClimbing
