# Packing: one cut, by rows or by columns (SSX)
_target_: skerry.problems.Substring
