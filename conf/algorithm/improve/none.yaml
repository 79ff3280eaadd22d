# No local search
_target_: skerry.operators.improvement.Unimproved
