"""What a function of one list does with order, and which items it finds near each other.

All of this only guides the search. The functions themselves score every list that is kept.
"""

import functools

import numpy as np

from skerry.operators.encodings.lists import Lists
from skerry.operators.kernels.arrays import Array
from skerry.operators.kernels.streams import generator, new_stream
from skerry.operators.search.adaptive import ledger as books
from skerry.operators.search.adaptive.ledger import Ledger
from skerry.operators.search.adaptive.list_plan import (
    COUNTS,
    ITEM,
    LIST,
    PAIR,
    TERM,
    Plan,
    list_values,
)

_NEAR, _NEAR_TRIED = 48, 10
_ALL_PAIRS, _PIVOTS, _SHORTLIST = 1500, 24, 160
_CACHED_PAIRS = 1024


def new_plan(encoding: Lists, ledger: Ledger, thorough: bool) -> tuple[Plan, Array]:
    """And rows of keys for sorting items. Only `thorough` probing scores all pairs of items."""
    size, count, pieces = encoding.n, encoding.count, ledger.pieces
    rng = generator(new_stream(0))
    firsts = np.flatnonzero((pieces["form"] == books.LIST) & (pieces["k"] == 0))
    mean = -(-size // count)
    lengths = sorted({min(length, size) for length in (1, 2, 3, 5, mean, 2 * mean + 2, 6 * mean)})
    samples = [np.array([rng.choice(size, n, replace=False) for _ in range(6)]) for n in lengths]
    terms = np.array([(at, *_shape(ledger, int(at), samples, encoding)) for at in firsts], TERM)
    terms = terms[np.argsort(~terms["ordered"], kind="stable")]
    ordered = terms[terms["ordered"]]
    lists = np.zeros(count + 1, LIST)
    marks = [
        np.concatenate(
            [
                [0.0],
                *(list_values(ledger, at + k, rows) for at in ordered["piece"] for rows in samples),
            ]
        )
        for k in range(count)
    ]
    lists["kind"][:count] = np.unique(marks, axis=0, return_inverse=True)[1]
    near = _nearest(ledger, terms, size, rng, thorough)
    singles = np.zeros((len(terms), size))
    for term, own in zip(terms, singles):
        own[:] = _singles(ledger, term["piece"], np.arange(size))
        if not term["ordered"]:
            term["exact"] = all(
                _adds_up(ledger, term["piece"] + k, own, samples) for k in range(count)
            )
    # Where estimates may mislead, as with time windows, the best place lies further off.
    tried = _NEAR_TRIED * (1 if ordered["exact"].all() else 2)
    counts = np.zeros(1, COUNTS)
    counts["optional"], counts["ordered"] = encoding.optional, encoding.ordered
    counts["exact"], counts["near_tried"] = ordered["exact"].all(), min(tried, near.shape[1])
    width = min(_CACHED_PAIRS, 1 << (size * (1 + int(lists["kind"].max()))).bit_length())
    plan = Plan(
        np.empty((count + 1, size + 1), np.int64),
        lists,
        np.zeros(size, ITEM),
        np.zeros((5, size + count + 1), np.int64),
        terms,
        singles,
        np.zeros((len(ordered), size + 1, width), PAIR),
        near,
        np.empty((0, size + count), np.int64),
        counts,
    )
    keys = [values for values in singles if values.min() < values.max()]
    return plan, np.array([*keys, *keys, *(-values for values in keys[:1])]).reshape(-1, size)


def _singles(ledger: Ledger, piece: int, items: Array) -> Array:
    empty = np.nan_to_num(list_values(ledger, piece, np.empty((1, 0), np.int64)), posinf=0.0)
    return list_values(ledger, piece, items[:, None]) - empty


def _adds_up(ledger: Ledger, piece: int, singles: Array, samples: list[Array]) -> bool:
    empty = list_values(ledger, piece, np.empty((1, 0), np.int64))
    totals = [
        (list_values(ledger, piece, rows), singles[rows].sum(axis=1) + empty) for rows in samples
    ]
    return all(
        np.isfinite(real).all() and np.allclose(real, summed, 1e-9, 0) for real, summed in totals
    )


def _shape(ledger: Ledger, piece: int, samples: list[Array], encoding: Lists) -> tuple[bool, bool]:
    """Whether order matters to the function, and whether it is a sum over neighbours."""
    values = functools.partial(list_values, ledger, piece)
    ordered, exact = False, True
    with np.errstate(invalid="ignore"):
        for rows in samples:
            whole = values(rows)
            ordered |= not np.allclose(whole, values(np.roll(rows, 1, axis=1)), 1e-9, 0)
            if rows.shape[1] > 2:
                pairs = values(np.stack([rows[:, :-1], rows[:, 1:]], 2).reshape(-1, 2))
                inner = values(rows[:, 1:-1].reshape(-1, 1).copy())
                summed = pairs.reshape(6, -1).sum(axis=1) - inner.reshape(6, -1).sum(axis=1)
                exact &= np.allclose(whole, summed, 1e-9, 1e-9 * np.abs(pairs).max())
    ordered &= encoding.ordered
    return ordered, ordered and exact


def _nearest(
    ledger: Ledger, terms: Array, size: int, rng: np.random.Generator, thorough: bool
) -> Array:
    """Two items are near if a list of both costs little more than lists of one."""
    guiding = terms[~ledger.pieces["late"][terms["piece"]]]
    guiding = guiding[guiding["ordered"]] if guiding["ordered"].any() else guiding
    guiding = guiding if len(guiding) else terms
    cells, items = ledger.cells[ledger.pieces["cell"][guiding["piece"]]], np.arange(size)
    weights = [
        ledger.edges["weight"][cell["first_edge"] : cell["last_edge"]].sum() or 1.0
        for cell in cells
    ]
    alone = [list_values(ledger, at, items[:, None]) for at in guiding["piece"]]

    def distances(one: Array, other: Array) -> Array:
        pairs = np.stack(np.broadcast_arrays(one, other), axis=-1)
        ways = np.zeros((2, *pairs.shape[:-1]))
        for way, listed in zip(ways, (pairs.reshape(-1, 2), pairs.reshape(-1, 2)[:, ::-1].copy())):
            for term, weight, single in zip(guiding, weights, alone):
                own = (single[one] + single[other]) * (0.5 if term["ordered"] else 1.0)
                way += weight * (
                    list_values(ledger, term["piece"], listed).reshape(way.shape) - own
                )
        return np.nan_to_num(ways.min(axis=0))

    with np.errstate(invalid="ignore"):
        shortlists = None
        if size > (_ALL_PAIRS if thorough else _SHORTLIST):
            from scipy.spatial import KDTree

            places = distances(items[:, None], rng.choice(size, _PIVOTS, replace=False))
            places = places.clip(-1e100, 1e100)
            places += rng.random(places.shape) * 1e-9 * (1 + np.abs(places).max())
            shortlists = KDTree(places).query(places, _SHORTLIST, eps=1.0)[1]
        near = []
        for chunk in np.array_split(items, -(-size // 200)):
            others = np.tile(items, (len(chunk), 1)) if shortlists is None else shortlists[chunk]
            others = rng.permuted(others, axis=1)  # Ties fall at random.
            apart = np.where(others == chunk[:, None], np.inf, distances(chunk[:, None], others))
            order = np.argsort(apart, axis=1, kind="stable")[:, : max(min(_NEAR, size - 1), 1)]
            near.append(np.take_along_axis(others, order, axis=1))
    return np.concatenate(near).astype(np.uint32)
