# Only the best of each niche keep their fitness
_target_: skerry.operators.selection.Clearing
radius: 0.2
winners: 1
