"""How different the members of a population are."""

import numpy as np

from skerry.operators.arrays import Array, evenly_spaced
from skerry.operators.encodings.base import Encoding

_PROBES = 16
_SAMPLED_GENES = 12_000


def sample_size(encoding: Encoding) -> int:
    """How many members are measured, so that measuring stays far cheaper than an epoch."""
    return min(max(_SAMPLED_GENES // encoding.length, 16), 200)


def measure_diversity(encoding: Encoding, solutions: Array) -> dict[str, float]:
    """Entropy, mean distance to the closest neighbour and the share of distinct solutions."""
    members = solutions.take(evenly_spaced(len(solutions), sample_size(encoding)), axis=0)
    if len(members) < 2:
        return {"entropy": 0.0, "closest_distance": 0.0, "distinct_share": 1.0}
    probes = evenly_spaced(len(members), _PROBES)
    distances = encoding.distances(members[probes], members)
    distances[np.arange(len(probes)), probes] = np.inf
    return {
        "entropy": _entropy(encoding, members),
        "closest_distance": float(distances.min(axis=1).mean()),
        "distinct_share": len(np.unique(encoding.keys(members))) / len(members),
    }


def _entropy(encoding: Encoding, members: Array) -> float:
    """Of the members' elements: 0 if all members are the same, 1 if as unlike as can be."""
    counts = np.unique(encoding.elements(members), return_counts=True)[1]
    entropy = float((counts * np.log(len(members) / counts)).sum()) / members.size
    most = np.log(min(len(members), encoding.universe / encoding.length))
    return float(entropy / most) if most > 0 else 0.0
