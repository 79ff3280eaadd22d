# Packing: symbols that would earn something (UMD)
_target_: skerry.problems.Informed
least: 0.1
most: 0.15
