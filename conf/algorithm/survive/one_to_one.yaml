# Each trial against its own target, as in classic DE
_target_: skerry.operators.selection.OneToOne
