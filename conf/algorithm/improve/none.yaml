# No local search
_target_: skerry.operators.variation.Unimproved
