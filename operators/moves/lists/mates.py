"""Finding the items that must share a list.

Adding an item to a list seldom makes it better. If exactly one other item does that for an item,
and each of the two does it for the other, they are *mates*. Ruin and recreate moves them as one.
"""

import numpy as np

from skerry.operators.kernels.arrays import Array
from skerry.operators.moves.lists.sampling import TOLERANCE, ListSampler
from skerry.operators.moves.lists.state import NO_MATE

_TRIAL_ITEMS = 24  # If none of so many items has a mate by a term, no more are tried.
_MOST_ITEMS, _MOST_SLOW_ITEMS = 3000, 200  # All pairs are scored.
_ITEMS_AT_ONCE = 200


def find_mates(sampler: ListSampler, terms: Array) -> tuple[Array, Array]:
    """Each item's mate, and whether it comes first. The terms that show them get `pairing` set."""
    size, items = sampler.encoding.n, sampler.items
    mates, leads = np.full(size, NO_MATE), np.zeros(size, bool)
    if size > (_MOST_ITEMS if sampler.is_quick else _MOST_SLOW_ITEMS) or size < 3:
        return mates, leads
    trial = sampler.rng.choice(size, min(size, _TRIAL_ITEMS), replace=False)
    for term in terms:
        if (_only_helpers(sampler, term["piece"], trial)[0] == NO_MATE).all():
            continue
        chunks = np.array_split(items, -(-size // _ITEMS_AT_ONCE))
        found = [_only_helpers(sampler, term["piece"], chunk) for chunk in chunks]
        helpers, goes_first = (np.concatenate(column) for column in zip(*found))
        is_free = (mates == NO_MATE) & (mates[helpers] == NO_MATE)
        paired = (helpers != NO_MATE) & (helpers[helpers] == items) & is_free
        mates[paired], leads[paired] = helpers[paired], goes_first[paired]
        term["pairing"] = paired.any()
    return mates, leads


def _only_helpers(sampler: ListSampler, piece: int, items: Array) -> tuple[Array, Array]:
    """For each item, the only other with which it scores better than either does alone, or
    `NO_MATE`; and whether it should come before that one."""
    everyone, sign = sampler.items, np.sign(sampler.weight(piece))
    alone = sign * sampler.values(piece, everyone[:, None])
    before = sign * sampler.pairs(piece, items[:, None], everyone)
    after = sign * sampler.pairs(piece, everyone, items[:, None])
    bar = np.minimum(alone[items, None], alone)
    helps = (np.minimum(before, after) < bar - TOLERANCE * np.abs(bar)) & (
        items[:, None] != everyone
    )
    helpers, rows = helps.argmax(axis=1), np.arange(len(items))
    before, after = before[rows, helpers], after[rows, helpers]
    goes_first = (before < after) | ((before == after) & (items < helpers))
    return np.where(helps.sum(axis=1) == 1, helpers, NO_MATE), goes_first
