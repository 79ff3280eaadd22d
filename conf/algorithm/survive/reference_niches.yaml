# NSGA-III's: Pareto rank, then the reference directions that have fewest members
_target_: skerry.operators.selection.ReferenceNiches
