# Only the best of each niche keep their fitness
_target_: skerry.operators.niching.contribution.Clearing
radius: 0.2
winners: 1
