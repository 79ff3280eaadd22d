"""The conflict graph of a variable: which positions share a piece of a constraint."""

import numpy as np

from skerry.operators.kernels.arrays import Array
from skerry.operators.kernels.native import record
from skerry.operators.model.builder import expanded_ranges
from skerry.operators.model.layout import Variable
from skerry.operators.model.model import Model
from skerry.operators.model.tables import OF_POSITIONS

CONFLICT = record(position=np.uint32, piece=np.uint32)
_LARGEST_PIECE = 64  # In a larger one, two equal values say little about a violation.
_MOST_CONFLICTS = 10_000_000


def conflict_graph(variable: Variable, model: Model) -> tuple[Array, Array]:
    """Where each position's conflicts start, and all conflicts, as compressed sparse rows."""
    pieces, size = model.pieces, variable.encoding.length
    is_own = (pieces["offset"] >= variable.start) & (pieces["offset"] < variable.start + size)
    is_small = (pieces["length"] > 1) & (pieces["length"] <= _LARGEST_PIECE)
    is_rule = (pieces["kind"] == OF_POSITIONS) & pieces["constraints_only"]
    numbers = np.flatnonzero(is_own & is_small & is_rule)
    if (pieces["length"][numbers].astype(np.int64) ** 2).sum() > _MOST_CONFLICTS:
        numbers = numbers[:0]
    owners, ones = expanded_ranges(pieces["first"][numbers], pieces["last"][numbers])
    owners = numbers[owners]
    members, others = expanded_ranges(pieces["first"][owners], pieces["last"][owners])
    ones, others = model.piece_positions[ones[members]], model.piece_positions[others]
    order = np.flatnonzero(ones != others)
    order = order[np.argsort(ones[order], kind="stable")]
    conflicts = np.zeros(len(order), CONFLICT)
    conflicts["position"], conflicts["piece"] = others[order], owners[members[order]]
    return np.searchsorted(ones[order], variable.start + np.arange(size + 1)), conflicts
