"""Finding out what the functions of a list do, by calling them on small lists.

All of this only guides the search. The functions themselves score every list that is kept.
"""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from skerry.operators.encodings.lists import Lists
from skerry.operators.kernels.arrays import Array
from skerry.operators.kernels.streams import generator, new_stream
from skerry.operators.model.evaluator import Evaluator
from skerry.operators.model.model import Model
from skerry.operators.model.tables import OF_LIST
from skerry.operators.moves.lists.terms import TERM, values_of

_SAMPLES = 6  # random lists of each length
_TOLERANCE = 1e-9
_NEIGHBOURS = 48  # that are kept for each item
# Up to so many items, all pairs are scored. Beyond, each item's distances to a few pivots give it
# a shortlist. Functions that run in Python get a shortlist as soon as it is shorter.
_MOST_FOR_ALL_PAIRS, _PIVOTS, _SHORTLIST = 1500, 24, 160
_ITEMS_AT_ONCE = 200
_NO_ITEMS = np.empty((1, 0), np.int64)


@dataclass(frozen=True)
class ListProfile:
    """What probing found for one `Lists` variable."""

    terms: Array  # those to which order matters come first
    kinds: Array  # for each list; see `LIST`
    singles: Array  # what each item adds to each term of an empty list
    neighbours: Array  # for each item the nearest others, from the nearest out
    sort_keys: Array  # rows of numbers by which loose items may be sorted


ListProfiles = Mapping[int, ListProfile]  # by the variable's number


def probe_lists(model: Model, evaluator: Evaluator, is_quick: bool) -> ListProfiles:
    """A profile for each variable whose lists have pieces. `is_quick` says that calls are cheap."""
    profiles, pieces = {}, model.pieces
    for number, variable in enumerate(model.layout.variables):
        of_list_0 = (pieces["kind"] == OF_LIST) & (pieces["offset"] == variable.first_position)
        if isinstance(variable.encoding, Lists) and of_list_0.any():
            prober = _Prober(variable.encoding, evaluator)
            with np.errstate(invalid="ignore"):
                profiles[number] = prober.profile(np.flatnonzero(of_list_0), is_quick)
    return profiles


class _Prober:
    """A term is named here by the number of one of its pieces."""

    def __init__(self, encoding: Lists, evaluator: Evaluator) -> None:
        self._encoding, self._evaluator = encoding, evaluator
        self._rng, self._items = generator(new_stream(0)), np.arange(encoding.n)
        mean = -(-encoding.n // encoding.count)
        lengths = {min(length, encoding.n) for length in (1, 2, 3, 5, mean, 2 * mean + 2, 6 * mean)}
        self._samples = [
            np.array([self._rng.choice(encoding.n, length, replace=False) for _ in range(_SAMPLES)])
            for length in sorted(lengths)
        ]

    def profile(self, pieces: Array, is_quick: bool) -> ListProfile:
        terms = np.zeros(len(pieces), TERM)
        terms["piece"], terms["ordered"] = pieces, [self._heeds_order(piece) for piece in pieces]
        terms = terms[np.argsort(~terms["ordered"], kind="stable")]
        singles = np.array([self._singles(piece) for piece in terms["piece"]])
        for term, own in zip(terms, singles):
            if term["ordered"]:
                term["exact"] = self._is_sum_over_links(term["piece"])
            else:
                all_pieces = term["piece"] + np.arange(self._encoding.count)
                term["exact"] = all(self._is_sum_over_items(piece, own) for piece in all_pieces)
        # The largest items first is twice as likely as the smallest first, by the first key.
        keys = [values for values in singles if values.min() < values.max()]
        sort_keys = np.array([*keys, *keys, *(-values for values in keys[:1])])
        return ListProfile(
            terms,
            self._kinds(terms["piece"][terms["ordered"]]),
            singles,
            self._neighbours(terms, _MOST_FOR_ALL_PAIRS if is_quick else _SHORTLIST),
            sort_keys.reshape(-1, self._encoding.n),
        )

    def _values(self, piece: int, lists: Array) -> Array:
        return values_of(self._evaluator, int(piece), np.ascontiguousarray(lists))

    def _singles(self, piece: int) -> Array:
        empty = np.nan_to_num(self._values(piece, _NO_ITEMS), posinf=0.0)
        return self._values(piece, self._items[:, None]) - empty

    def _heeds_order(self, piece: int) -> bool:
        return self._encoding.ordered and not all(
            np.allclose(
                self._values(piece, lists), self._values(piece, np.roll(lists, 1, 1)), _TOLERANCE, 0
            )
            for lists in self._samples
        )

    def _is_sum_over_links(self, piece: int) -> bool:
        """Whether a list's value is that of its adjacent pairs, less that of its inner items."""
        for lists in self._samples:
            if lists.shape[1] > 2:
                links = np.stack([lists[:, :-1], lists[:, 1:]], axis=2).reshape(-1, 2)
                pairs = self._values(piece, links).reshape(_SAMPLES, -1)
                inner = self._values(piece, lists[:, 1:-1].reshape(-1, 1)).reshape(_SAMPLES, -1)
                summed, slack = pairs.sum(axis=1) - inner.sum(axis=1), np.abs(pairs).max()
                if not np.allclose(
                    self._values(piece, lists), summed, _TOLERANCE, _TOLERANCE * slack
                ):
                    return False
        return True

    def _is_sum_over_items(self, piece: int, singles: Array) -> bool:
        empty = self._values(piece, _NO_ITEMS)
        for lists in self._samples:
            values, summed = self._values(piece, lists), singles[lists].sum(axis=1) + empty
            if not (np.isfinite(values).all() and np.allclose(values, summed, _TOLERANCE, 0)):
                return False
        return True

    def _kinds(self, pieces: Array) -> Array:
        """Lists are of one kind if these terms give them the same values on all samples."""
        marks = [
            np.concatenate(
                [[0.0], *(self._values(at + k, lists) for at in pieces for lists in self._samples)]
            )
            for k in range(self._encoding.count)
        ]
        return np.unique(marks, axis=0, return_inverse=True)[1]

    def _neighbours(self, terms: Array, most_for_all_pairs: int) -> Array:
        size, items, rng = self._encoding.n, self._items, self._rng
        guiding = self._guiding_terms(terms)
        shortlists = np.broadcast_to(items, (size, size))
        if size > most_for_all_pairs:
            from scipy.spatial import KDTree

            pivots = rng.choice(size, _PIVOTS, replace=False)
            points = self._distances(guiding, items[:, None], pivots).clip(-1e100, 1e100)
            points += rng.random(points.shape) * _TOLERANCE * (1 + np.abs(points).max())
            shortlists = KDTree(points).query(points, _SHORTLIST, eps=1.0)[1]
        neighbours, kept = [], max(min(_NEIGHBOURS, size - 1), 1)
        for chunk in np.array_split(items, -(-size // _ITEMS_AT_ONCE)):
            others = rng.permuted(shortlists[chunk], axis=1)  # Ties fall at random.
            distances = self._distances(guiding, chunk[:, None], others)
            distances[others == chunk[:, None]] = np.inf
            nearest = np.argsort(distances, axis=1, kind="stable")[:, :kept]
            neighbours.append(np.take_along_axis(others, nearest, axis=1))
        return np.concatenate(neighbours).astype(np.uint32)

    def _guiding_terms(self, terms: Array) -> Array:
        """The terms that say which items are near: those of the objectives, and among them those
        to which order matters, if there are any."""
        guiding = terms[~self._evaluator.pieces["constraints_only"][terms["piece"]]]
        guiding = guiding[guiding["ordered"]] if guiding["ordered"].any() else guiding
        return guiding if len(guiding) else terms

    def _distances(self, terms: Array, one: Array, other: Array) -> Array:
        """What a list of two items costs beyond lists of one, in the cheaper of its two orders."""
        evaluator, pairs = self._evaluator, np.stack(np.broadcast_arrays(one, other), axis=-1)
        ways = np.zeros((2, *pairs.shape[:-1]))
        for term in terms:
            node = evaluator.nodes[evaluator.pieces["node"][term["piece"]]]
            weight = evaluator.edges["weight"][node["first_edge"] : node["last_edge"]].sum() or 1.0
            alone = self._values(term["piece"], self._items[:, None])
            # A route of two shares its way out and its way back with the two routes of one.
            apart = (alone[one] + alone[other]) * (0.5 if term["ordered"] else 1.0)
            for way, lists in zip(ways, (pairs, pairs[..., ::-1])):
                together = self._values(term["piece"], lists.reshape(-1, 2))
                way += weight * (together.reshape(way.shape) - apart)
        return np.nan_to_num(ways.min(axis=0))
