"""What a process pays for Ray in its later runs."""

import contextlib

from harness import UNTRACKED, scratch, seconds, shown, timed

from skerry.islands import run

TRACKING = {"untracked, no plots": UNTRACKED, "tracking=none": ["tracking=none"], "MLflow": []}


def second_run():
    """Seconds outside the search, for the default search on 100 cities."""

    def outside(overrides):
        result, total = timed(run, None, ["budget.generations=5", *overrides], scratch())
        return total - seconds(result)

    with contextlib.chdir(scratch()):
        yield "first run, untracked, no plots, s", shown([outside(UNTRACKED)])
        for name, overrides in TRACKING.items():
            yield f"later runs, {name}, s", shown([outside(overrides) for _ in range(3)])
