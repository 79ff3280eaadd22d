# Half of the genes that differ (HUX)
_target_: skerry.operators.variation.HalfUniform
