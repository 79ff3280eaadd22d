# One real number with 41 basins, to watch how variety is kept
_target_: skerry.problems.Basins
