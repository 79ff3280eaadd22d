# Each member with one other, for crowding
_target_: skerry.operators.selection.Paired
