# Of two random ones, the one that dominates, or else either
_target_: skerry.operators.selection.DominanceTournament
