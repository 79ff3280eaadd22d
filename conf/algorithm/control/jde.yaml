# F and CR are inherited, and now and then drawn anew
_target_: skerry.operators.variation.Redrawn
chance: 0.1
