"""What probing finds out about the functions of a `Lists` variable."""

from collections.abc import Mapping
from dataclasses import dataclass

from skerry.operators.kernels.arrays import Array


@dataclass(frozen=True)
class ListProfile:
    """All this only guides the search. The functions themselves score each list that is kept."""

    terms: Array  # those to which order matters come first
    guide_weights: Array  # by term and objective; see `Model.guide_weights`
    kinds: Array  # for each list; see `LIST`
    singles: Array  # what each item adds to each term of an empty list
    sort_keys: Array  # rows of numbers by which loose items may be sorted
    neighbours: Array  # for each item the nearest others, from the nearest out
    favourites: Array  # if lists differ: for each, the items that it suits best. Otherwise empty.

    mates: Array  # for each item the one with which it must share a list, or `NO_MATE`
    leads: Array  # for each item, whether it comes before its mate

    fixed_charges: Array  # by term and list: the part of its value that any use of the list incurs
    counts_lists_only: bool  # Those charges are all that the objectives depend on.
    item_sizes: Array  # by the first constraint that limits a sum over items; without one, all 1
    capacities: Array | None  # of each list, by that constraint
    # By term, for those that a constraint limits and that moves can shrink in total: the nodes of
    # the constraints, and the term's weight in them.
    limits: Mapping[int, tuple[Array, float]]


ListProfiles = Mapping[int, ListProfile]  # by the variable's number
