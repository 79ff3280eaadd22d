# Two items change places
_target_: skerry.operators.variation.Swap
