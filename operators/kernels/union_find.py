"""Disjoint sets as a forest, in which each member names its parent and a root names itself."""

from skerry.operators.kernels.arrays import Array
from skerry.operators.kernels.jit import inlined


@inlined
def root_of(parents: Array, member: int) -> int:
    """It halves the path on the way."""
    while parents[member] != member:
        parents[member] = parents[parents[member]]
        member = parents[member]
    return member
