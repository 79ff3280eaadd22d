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
        f"_target_: {target}\npopulation: 100\nseconds: 2\nuneven: false\nreads_front: false"
    )
    ring = ["algorithm=sleeper", "islands=ring", "islands.epoch=1", "islands.migrate_every=1"]
    return run(None, [*UNTRACKED, *ring, *overrides], scratch(), config_dir=folder)


def cores():
    busy = ["algorithm=modeco", "islands=ring", "islands.migrate_every=50", "islands.epoch=50"]

    def work(*overrides):
        return search(*busy, "budget.seconds=8", *overrides).summary["evaluations"]

    with own_ray():
        one, two = work("islands.count=1"), work("islands.count=2")
        lagging = work("islands.count=2", "islands.lag=2")
        one = (one + work("islands.count=1")) / 2
    yield "two busy islands against one", f"{two / one:.2f} times the work"
    yield "the same with a lag of 2", f"{lagging / one:.2f} times the work"


def _coordinated(count, epochs, *overrides):
    """The mean seconds of an epoch, and the coordinator's CPU seconds for each island in one."""

    def coordinators_time(process, title):
        return sum(process.cpu_times()[:2]) if "CoordinatorActor.advance" in title else 0

    with watching(coordinators_time, 0.5) as samples:
        result = _sleeping(f"islands.count={count}", f"budget.generations={epochs}", *overrides)
    used = [sum(row) for row in samples if sum(row)]
    return np.diff(whole_run(result, "seconds")).mean(), (used[-1] - used[0]) / epochs / count


def coordination():
    reading = "algorithm.reads_front=true"
    with own_ray():
        for name, overrides in (("exchange migrants", []), ("also read the front", [reading])):
            epoch, each = _coordinated(256, 8, *overrides)
            yield (
                f"256 islands that sleep 2 s an epoch and {name}",
                f"{epoch:.3f} s an epoch ({epoch / 2 - 1:.1%} over); "
                f"the coordinator spends {each * 1000:.2f} ms on each island",
            )


def lag():
    uneven = [
        "islands.count=8",
        "algorithm.seconds=0.1",
        "algorithm.uneven=true",
        "budget.generations=40",
    ]
    with own_ray():
        lock_step, ahead, lagging = (
            seconds(_sleeping(*uneven, override))
            for override in ("algorithm.reads_front=true", "islands.lag=0", "islands.lag=2")
        )
    yield "no lag against lock-step, 8 uneven islands", f"{lock_step / ahead:.2f} times faster"
    yield "lag 2 against lock-step, 8 uneven islands", f"{lock_step / lagging:.2f} times faster"
