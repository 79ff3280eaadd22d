# Two items change places
_target_: skerry.operators.mutations.Swap
