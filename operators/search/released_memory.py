"""Reading what searches had learnt in version 1 of the search state, which had no field names."""

from collections.abc import Mapping

import numpy as np

from skerry.operators.kernels.arrays import Array

_PARTNERS = 8  # the first columns of "habits"; each holds a position plus 1


def from_version_1(old: Mapping[str, Array]) -> dict[str, Array]:
    """The same knowledge under today's names.

    Version 1 did not say whether it was learnt on the user's model or on its linear form, so both
    get it. How well each move did is left out, because the moves are numbered differently now.
    """
    new = {}
    for prefix, searches in (
        ("", ["general", "rewritten"]),
        ("batch_", ["batch"]),
        ("field_", ["table"]),
    ):
        for search in searches if f"{prefix}levels" in old else []:
            new[f"{search}.temperatures.values"] = old[f"{prefix}levels"][:, 0]
            new[f"{search}.temperatures.evidence"] = old[f"{prefix}levels"][:, 1]
            if "habits" in old and search != "table":
                new[f"{search}.picks.partners"] = old["habits"][:-2, :_PARTNERS] - 1
    for search in ("general", "rewritten") if "prices" in old else ():
        new[f"{search}.penalties.weights"] = old["prices"]
        new[f"{search}.penalties.settled_sweeps"] = old["sweeps"][0]
    if "seen" in old:
        new |= {"batch.seen": old["seen"], "batch.penalty_weight": old["price"][0]}
    if "core" in old:
        new |= {"core.credit": old["core"][0], "core.size": old["core"][1]}
    if "tabu" in old:
        new["swap_tabu.credit"] = old["tabu"][0]
    if "wandering" in old:
        new |= {"swap_tabu.last": old["wandering"], "swap_tabu.has_run": np.asarray(True)}
    if "misled" in old:
        new["strategies.abandoned"] = np.asarray(1)
    return {name: np.asarray(value) for name, value in new.items()}
