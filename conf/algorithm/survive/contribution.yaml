# CD/RW: replace who adds least variety, or else the worst
_target_: skerry.operators.selection.ContributionOrWorst
