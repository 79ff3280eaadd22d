# F and CR are inherited, and now and then drawn anew
_target_: skerry.operators.differential.control.Redrawn
chance: 0.1
