# A child against the nearest of some random members
_target_: skerry.operators.niching.crowding.RestrictedTournament
window: 10
