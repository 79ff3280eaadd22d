"""What coordination costs."""

from pathlib import Path

import numpy as np
from harness import UNTRACKED, own_ray, scratch, search, seconds, watching, whole_run

from skerry.islands import run


def _sleeping(*overrides):
    folder = scratch()
    (folder / "algorithm").mkdir()
    target = f"{Path(__file__).with_name('sleeper.py')}:Sleeper"
    (folder / "algorithm/sleeper.yaml").write_text(
        f"_target_: {target}\npopulation: 100\nseconds: 2\nuneven: false"
    )
    ring = ["algorithm=sleeper", "islands=ring", "islands.epoch=1", "islands.migrate_every=1"]
    return run(None, [*UNTRACKED, *ring, *overrides], scratch(), config_dir=folder)


def cores():
    busy = ["algorithm=modeco", "islands=ring", "islands.migrate_every=50", "islands.epoch=50"]

    def work(*overrides):
        return search(*busy, "budget.seconds=8", *overrides).summary["evaluations"]

    with own_ray():
        one, lock_step = work("islands.count=1"), work("islands.count=2")
        lagging = work("islands.count=2", "islands.lag=2")
        one = (one + work("islands.count=1")) / 2
    yield "two busy islands against one, in lock-step", f"{lock_step / one:.2f} times the work"
    yield "the same with a lag of 2", f"{lagging / one:.2f} times the work"


def coordination():
    def coordinators_time(process, title):
        return sum(process.cpu_times()[:2]) if "CoordinatorActor.advance" in title else 0

    with own_ray():
        for count, population, epochs in ((32, 100, 8), (4, 100, 5), (4, 10_000, 5)):
            with watching(coordinators_time, 0.5) as samples:
                result = _sleeping(
                    f"islands.count={count}",
                    f"algorithm.population={population}",
                    f"budget.generations={epochs}",
                )
            used = [sum(row) for row in samples if sum(row)]
            epoch = np.median(np.diff(whole_run(result, "seconds")))
            yield (
                f"{count} islands of {population * 400 / 1e6:g} MB, sleeping 2 s an epoch",
                (
                    f"{epoch:.3f} s an epoch ({epoch / 2 - 1:.1%} over); the coordinator spends "
                    f"{(used[-1] - used[0]) / epochs / count * 1000:.1f} ms on each island"
                ),
            )


def lag():
    uneven = [
        "islands.count=8",
        "algorithm.seconds=0.1",
        "algorithm.uneven=true",
        "budget.generations=40",
    ]
    with own_ray():
        lock_step, lagging = (seconds(_sleeping(*uneven, f"islands.lag={k}")) for k in (0, 2))
    yield "lag 2 against lock-step, 8 uneven islands", f"{lock_step / lagging:.2f} times faster"
