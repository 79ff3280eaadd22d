# Sub-range encoding
_target_: skerry.operators.differential.transforms.SubRange
