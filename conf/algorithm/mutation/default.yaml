# The encoding's own
_target_: skerry.operators.variation.DefaultMutation
