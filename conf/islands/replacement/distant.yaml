# Only migrants that keep the island's least distance compete
_target_: skerry.operators.selection.KeepDistance
