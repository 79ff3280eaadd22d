# Sub-range encoding
_target_: skerry.operators.variation.SubRange
