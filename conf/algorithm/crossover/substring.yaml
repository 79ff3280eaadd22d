# Packing: one cut, by rows or by columns (SSX)
_target_: skerry.problems.packing.parts.Substring
