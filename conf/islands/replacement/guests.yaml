# Migrants take the places that the algorithm keeps for guests, or else compete
_target_: skerry.operators.selection.HostGuests
