"""How different the members of a population are."""

from collections.abc import Sequence

import numpy as np

from skerry.operators.encodings.base import Encoding
from skerry.operators.kernels.arrays import Array, evenly_spaced

_PROBES = 16
_SAMPLED_ELEMENTS, _MOST_ELEMENTS = 12_000, 200_000
_COMPARED_ISLANDS, _MEMBERS_EACH = 8, 2


def sample_size(encoding: Encoding) -> int:
    """How many members are measured, so that measuring stays far cheaper than an epoch."""
    usual = min(max(_SAMPLED_ELEMENTS // encoding.width, 16), 200)
    return max(min(usual, _MOST_ELEMENTS // encoding.width), 2)


def measure_diversity(encoding: Encoding, solutions: Array) -> dict[str, float]:
    """Entropy, mean distance to the closest neighbour and the share of distinct solutions."""
    members = solutions.take(evenly_spaced(len(solutions), sample_size(encoding)), axis=0)
    if len(members) < 2:
        return {"entropy": 0.0, "closest_distance": 0.0, "distinct_share": 1.0}
    probes = evenly_spaced(len(members), _PROBES)
    distances = encoding.distances(members[probes], members)
    distances[np.arange(len(probes)), probes] = np.inf
    return {
        "entropy": entropy(encoding, members),
        "closest_distance": float(distances.min(axis=1).mean()),
        "distinct_share": len(np.unique(encoding.keys(members))) / len(members),
    }


def distance_between(encoding: Encoding, populations: Sequence[Array]) -> float:
    """The mean distance between members of different populations, from a few of each."""
    size = sample_size(encoding)
    each = min(_MEMBERS_EACH, max(size // len(populations), 1))
    chosen = [
        populations[at] for at in evenly_spaced(len(populations), min(_COMPARED_ISLANDS, size))
    ]
    samples = [members[evenly_spaced(len(members), each)] for members in chosen]
    home = np.repeat(np.arange(len(samples)), list(map(len, samples)))
    members = np.concatenate(samples)
    return float(encoding.distances(members, members)[home[:, None] != home].mean())


def entropy(encoding: Encoding, members: Array) -> float:
    """Of the members' elements: 0 if all members are the same, 1 if as unlike as can be."""
    elements = encoding.elements(members).ravel()
    if encoding.universe <= 4 * len(elements):
        counts = np.bincount(elements)
    else:
        counts = np.unique(elements, return_counts=True)[1]
    held_by = np.arange(1, len(members) + 1)
    # Those that all hold add nothing, nor does the one edge that a tour of two cities holds twice.
    frequencies = np.bincount(counts, minlength=len(members) + 1)[1 : len(members) + 1]
    total = float((frequencies * held_by * np.log(len(members) / held_by)).sum())
    most = np.log(min(len(members), encoding.universe / encoding.width))
    return float(total / len(elements) / most) if most > 0 else 0.0


def greatest_spread(items: int, most_chosen: int, count: int) -> int:
    """The largest sum of Hamming distances among `count` subsets of at most `most_chosen` of the
    items: g(n, b, r) of Do et al. (2024)."""
    larger, smaller = min(most_chosen, (items + 1) // 2), min(most_chosen, items // 2)
    holders, extra = divmod((count + 1) // 2 * larger + count // 2 * smaller, items)
    return items * holders * (count - holders) + extra * (count - 2 * holders - 1)
