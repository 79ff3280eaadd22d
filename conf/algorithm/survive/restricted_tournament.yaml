# A child against the nearest of some random members
_target_: skerry.operators.selection.RestrictedTournament
window: 10
