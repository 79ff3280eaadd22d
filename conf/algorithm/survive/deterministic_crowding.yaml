# A child against the nearer parent; needs select=paired
_target_: skerry.operators.selection.Deterministic
