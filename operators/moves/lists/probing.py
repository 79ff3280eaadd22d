"""Finding out what the functions of a list do, by calling them on small lists."""

import numpy as np

from skerry.operators.encodings.lists import Lists
from skerry.operators.kernels.arrays import Array
from skerry.operators.model.evaluator import Evaluator
from skerry.operators.model.model import Model
from skerry.operators.model.tables import OF_LIST
from skerry.operators.moves.lists.mates import find_mates
from skerry.operators.moves.lists.nearness import costs_by_list, favourites, neighbours
from skerry.operators.moves.lists.profile import ListProfile, ListProfiles
from skerry.operators.moves.lists.sampling import TOLERANCE, ListSampler
from skerry.operators.moves.lists.terms import TERM

_CHARGE_PAIRS, _SLOW_CHARGE_PAIRS = 64, 4  # of items, on which a fixed charge is looked for
_LEAST_CHARGE_SHARE = 0.1  # of what one item alone costs; a smaller charge makes no plateau


def probe_lists(model: Model, evaluator: Evaluator, is_quick: bool) -> ListProfiles:
    """A profile for each variable whose lists have pieces. `is_quick` says that calls are cheap."""
    profiles, pieces = {}, model.pieces
    for number, variable in enumerate(model.layout.variables):
        of_list_0 = (pieces["kind"] == OF_LIST) & (pieces["offset"] == variable.first_position)
        if isinstance(variable.encoding, Lists) and of_list_0.any():
            sampler = ListSampler(variable.encoding, model, evaluator, is_quick)
            with np.errstate(invalid="ignore", over="ignore"):
                profiles[number] = _profile(sampler, np.flatnonzero(of_list_0))
    return profiles


def _profile(sampler: ListSampler, pieces: Array) -> ListProfile:
    terms = _terms(sampler, pieces)
    singles = np.array([sampler.singles(piece) for piece in terms["piece"]])
    # The largest items first is twice as likely as the smallest first, by the first key.
    keys = [values for values in singles if values.min() < values.max()]
    sort_keys = np.array([*keys, *keys, *(-values for values in keys[:1])])
    mates, leads = find_mates(sampler, terms)
    costs = costs_by_list(sampler, terms)
    charges = np.array([_fixed_charges(sampler, piece) for piece in terms["piece"]])
    serves = [sampler.serves_objective(piece) for piece in terms["piece"]]
    limits = {at: limit for at, term in enumerate(terms) if (limit := _limit(sampler, term))}
    item_sizes, capacities = _capacities(sampler, terms, singles, limits)
    return ListProfile(
        terms=terms,
        guide_weights=np.array([sampler.guide_weights(piece) for piece in terms["piece"]]),
        kinds=_kinds(sampler, terms["piece"][terms["ordered"]]),
        singles=singles,
        sort_keys=sort_keys.reshape(-1, sampler.encoding.n),
        neighbours=neighbours(sampler, terms, costs),
        favourites=favourites(costs if charges.any() else None),
        mates=mates,
        leads=leads,
        fixed_charges=charges,
        counts_lists_only=bool(np.allclose(singles[serves], charges[serves, :1])),
        item_sizes=item_sizes,
        capacities=capacities,
        # No move changes the total of a sum over items, unless it may leave items out.
        limits={
            at: limit
            for at, limit in limits.items()
            if terms["ordered"][at] or not terms["exact"][at] or sampler.encoding.optional
        },
    )


def _terms(sampler: ListSampler, pieces: Array) -> Array:
    terms = np.zeros(len(pieces), TERM)
    terms["piece"], terms["ordered"] = pieces, [_heeds_order(sampler, piece) for piece in pieces]
    for term in terms:
        if term["ordered"]:
            term["exact"] = _is_sum_over_links(sampler, term["piece"])
        else:
            singles, lists = sampler.singles(term["piece"]), range(sampler.encoding.count)
            term["exact"] = all(_is_sum_of(sampler, term["piece"] + k, singles) for k in lists)
    return terms[np.argsort(~terms["ordered"], kind="stable")]


def _heeds_order(sampler: ListSampler, piece: int) -> bool:
    return sampler.encoding.ordered and not all(
        np.allclose(
            sampler.values(piece, lists), sampler.values(piece, np.roll(lists, 1, 1)), TOLERANCE, 0
        )
        for lists in sampler.samples
    )


def _is_sum_over_links(sampler: ListSampler, piece: int) -> bool:
    """Whether a list's value is that of its adjacent pairs, less that of its inner items."""
    for lists in sampler.samples:
        if lists.shape[1] > 2:
            pairs = sampler.pairs(piece, lists[:, :-1], lists[:, 1:])
            summed = pairs.sum(axis=1) - sampler.values(piece, lists[:, 1:-1, None]).sum(axis=1)
            rounding = TOLERANCE * np.abs(pairs).max()
            if not np.allclose(sampler.values(piece, lists), summed, TOLERANCE, rounding):
                return False
    return True


def _is_sum_of(sampler: ListSampler, piece: int, singles: Array) -> bool:
    empty = sampler.empty(piece)
    for lists in sampler.samples:
        values, summed = sampler.values(piece, lists), singles[lists].sum(axis=1) + empty
        if not (np.isfinite(values).all() and np.allclose(values, summed, TOLERANCE, 0)):
            return False
    return True


def _kinds(sampler: ListSampler, pieces: Array) -> Array:
    """Lists are of one kind if these terms give them the same values on all samples."""
    marks = [
        np.hstack(
            [0.0, *(sampler.values(at + k, lists) for at in pieces for lists in sampler.samples)]
        )
        for k in range(sampler.encoding.count)
    ]
    return np.unique(marks, axis=0, return_inverse=True)[1]


def _fixed_charges(sampler: ListSampler, piece: int) -> Array:
    """For each list, the least that two items save by sharing it. It is 0 for a constraint."""
    size, charges = sampler.encoding.n, np.zeros(sampler.encoding.count)
    if size < 2 or not sampler.serves_objective(piece):
        return charges
    count = _CHARGE_PAIRS if sampler.is_quick else _SLOW_CHARGE_PAIRS
    one = sampler.rng.integers(size, size=count)
    other = (one + sampler.rng.integers(1, size, size=count)) % size
    for k in range(len(charges)):
        alone = sampler.values(piece + k, np.stack([one, other])[..., None]) - sampler.empty(
            piece + k
        )
        together = sampler.pairs(piece + k, one, other) - sampler.empty(piece + k)
        charge = min((alone.sum(axis=0) - together).min(), alone.min())
        charges[k] = charge if charge > _LEAST_CHARGE_SHARE * np.abs(alone).mean() else 0.0
    return charges


def _limit(sampler: ListSampler, term: np.void) -> tuple[Array, float] | None:
    """If each of the term's pieces has a constraint that gives it an upper limit: the nodes of
    those constraints, and the term's weight in them."""
    model, found = sampler.model, []
    for piece in term["piece"] + np.arange(sampler.encoding.count):
        edges = sampler.edges(piece)
        targets = model.nodes[edges["target"]]
        at_rest = targets["constant"] + edges["weight"] * sampler.empty(piece)
        limiting = edges[(targets["penalty_weight"] > 0) & (edges["weight"] > 0) & (at_rest < 0)]
        if not len(limiting):
            return None
        found.append(limiting[0])
    return np.array([edge["target"] for edge in found]), float(found[0]["weight"])


def _capacities(
    sampler: ListSampler, terms: Array, singles: Array, limits: dict[int, tuple[Array, float]]
) -> tuple[Array, Array | None]:
    """The items' sizes and the lists' capacities, by the first limit on a sum over items."""
    for at, (constraints, weight) in limits.items():
        if terms["exact"][at] and not terms["ordered"][at] and singles[at].min() >= 0:
            empty = [sampler.empty(terms["piece"][at] + k) for k in range(len(constraints))]
            return singles[at], -sampler.model.nodes["constant"][constraints] / weight - empty
    return np.ones(sampler.encoding.n), None
