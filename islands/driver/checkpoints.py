"""Snapshots on disk: a folder each, of Parquet and JSON, that appears whole or not at all."""

import math
import shutil
import warnings
from dataclasses import asdict
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa

from skerry.islands.engine.algorithm import State
from skerry.islands.engine.budget import Limit
from skerry.islands.engine.messages import IslandState, Migrants
from skerry.islands.engine.roles import Role
from skerry.islands.engine.snapshot import Snapshot
from skerry.operators.errors import InputError
from skerry.operators.kernels.arrays import Array
from skerry.operators.population import Population
from skerry.tracking.store import storage

_COUNTERS = ("epoch", "planned", "seconds", "events_done", "last_gain")
_ISLAND_COUNTERS = ("active", "generation", "evaluations", "invalid")
_BEFORE_CUT = "before-cut"


class DamagedCheckpoint(UserWarning):
    pass


class Checkpoints:
    def __init__(self, run_folder: Path, keep: int) -> None:
        self._folder, self._keep = run_folder / "checkpoints", keep
        self._draft = self._folder / ".draft"
        self._folder.mkdir(exist_ok=True)

    def save(self, snapshot: Snapshot) -> None:
        self._add(snapshot)
        self._remove(self._newest_first()[self._keep :])

    def go_back_to(self, snapshot: Snapshot) -> None:
        """Make an earlier snapshot the latest."""
        self._add(snapshot)
        self._remove([path for path in self._newest_first() if path > self._path(snapshot)])

    def _path(self, snapshot: Snapshot) -> Path:
        return self._folder / f"epoch-{snapshot.epoch:09d}"

    def _add(self, snapshot: Snapshot) -> None:
        final, draft = self._path(snapshot), self._draft
        if final.exists():
            return
        shutil.rmtree(draft, ignore_errors=True)
        try:
            draft.mkdir()
            _write(draft, snapshot)
            files = sorted(path for path in draft.rglob("*") if path.is_file())
            sums = {path.relative_to(draft).as_posix(): storage.checksum(path) for path in files}
            storage.write_bytes(draft / "checksums.json", storage.json_bytes(sums))
            draft.rename(final)
        finally:
            shutil.rmtree(draft, ignore_errors=True)

    def _remove(self, paths: list[Path]) -> None:
        for path in paths:
            shutil.rmtree(self._draft, ignore_errors=True)
            path.rename(self._draft)  # So that no half-deleted checkpoint is ever seen.
            shutil.rmtree(self._draft)

    def latest(self) -> Snapshot | None:
        """The newest whole one. Damaged newer ones are set aside, with a warning."""
        for path in self._newest_first():
            if damage := _damage(path):
                warnings.warn(
                    f"{path} is damaged ({damage}); going further back",
                    DamagedCheckpoint,
                    stacklevel=2,
                )
                aside = path.with_name(f"damaged-{path.name}")
                shutil.rmtree(aside, ignore_errors=True)
                path.rename(aside)
            else:
                return _read(path)
        return None

    def clear(self) -> None:
        for path in self._newest_first():
            shutil.rmtree(path)

    def _newest_first(self) -> list[Path]:
        return sorted(self._folder.glob("epoch-*"), reverse=True)


def _damage(path: Path) -> str | None:
    try:
        sums = storage.read_json(path / "checksums.json")
        wrong = [
            name for name in ["state.json", *sums] if storage.checksum(path / name) != sums[name]
        ]
    except (InputError, OSError, KeyError, TypeError):
        return "a file is missing or unreadable"
    return f"{wrong[0]} has changed" if wrong else None


def _write(folder: Path, snapshot: Snapshot) -> None:
    searches = [island.search for island in snapshot.islands if island.search]
    assert snapshot.archive is not None and len(searches) == len(snapshot.islands)
    populations = {"archive": snapshot.archive}
    populations |= {f"island-{number}": each.population for number, each in enumerate(searches)}
    populations |= {
        f"mail-{e}-{s}": migrants.population for (e, s), migrants in snapshot.mail.items()
    }
    populations |= {
        f"ancestors-{number}": island.ancestors
        for number, island in enumerate(snapshot.islands)
        if island.ancestors
    }
    for name, population in populations.items():
        storage.write_table(folder / f"{name}.parquet", population.to_arrow())
    for number, search in enumerate(searches):
        if search.memory:
            storage.write_table(folder / f"memory-{number}.parquet", _memory_table(search.memory))
    state = {"format_version": storage.FORMAT_VERSION} | {
        k: getattr(snapshot, k) for k in _COUNTERS
    }
    state |= {
        "starting_budget": _finite(list(asdict(snapshot.starting_budget).values())),
        "quotas": _finite([snapshot.quotas_total, *snapshot.quotas]),
        "mail": [[*key, migrants.generation] for key, migrants in snapshot.mail.items()],
        "islands": [
            {name: getattr(island, name) for name in _ISLAND_COUNTERS}
            | {"role": asdict(island.role), "best": _finite(island.best.tolist())}
            | {"stream": f"{int(island.stream[0]):016x}"}
            | {"shapes": {name: np.shape(value) for name, value in search.memory.items()}}
            for island, search in zip(snapshot.islands, searches)
        ],
    }
    storage.write_bytes(folder / "state.json", storage.json_bytes(state))
    if snapshot.before_cut:
        (folder / _BEFORE_CUT).mkdir()
        _write(folder / _BEFORE_CUT, snapshot.before_cut)


def _read(folder: Path) -> Snapshot:
    state = storage.read_json(folder / "state.json")
    storage.check_format(folder / "state.json", state)
    total, *quotas = _unbounded(state["quotas"])
    return Snapshot(
        [_island(folder, number, entry) for number, entry in enumerate(state["islands"])],
        Limit(*_unbounded(state["starting_budget"])),
        quotas=quotas,
        quotas_total=total,
        mail={
            (epoch, source): Migrants(
                source, generation, _population(folder, f"mail-{epoch}-{source}")
            )
            for epoch, source, generation in state["mail"]
        },
        archive=_population(folder, "archive"),
        before_cut=_read(folder / _BEFORE_CUT) if (folder / _BEFORE_CUT).exists() else None,
        **{name: state[name] for name in _COUNTERS},
    )


def _island(folder: Path, number: int, entry: dict[str, Any]) -> IslandState:
    memory = {}
    if entry["shapes"]:
        table = storage.read_table(folder / f"memory-{number}.parquet")
        for name, shape in entry["shapes"].items():
            values = table[name].combine_chunks().flatten().to_numpy(zero_copy_only=False)
            memory[name] = values.reshape(shape).copy()
    role, traced = entry["role"], (folder / f"ancestors-{number}.parquet").exists()
    return IslandState(
        Role(role["kind"], role["weights"] and tuple(role["weights"]), tuple(role["span"])),
        np.array([int(entry["stream"], 16)], np.uint64),
        np.array(_unbounded(entry["best"])),
        State(_population(folder, f"island-{number}"), memory),
        ancestors=_population(folder, f"ancestors-{number}") if traced else None,
        **{name: entry[name] for name in _ISLAND_COUNTERS},
    )


def _population(folder: Path, name: str) -> Population:
    return Population.from_arrow(storage.read_table(folder / f"{name}.parquet"))


def _memory_table(memory: dict[str, Array]) -> pa.Table:
    """One row, with each array flattened into a list."""
    flat = {name: pa.array(np.ravel(value)) for name, value in memory.items()}
    return pa.table({k: pa.ListArray.from_arrays([0, len(v)], v) for k, v in flat.items()})


def _finite(values: list[Any]) -> list[float | None]:
    """JSON has no infinity."""
    return [None if value == math.inf else value for value in values]


def _unbounded(values: list[float | None]) -> list[float]:
    return [math.inf if value is None else value for value in values]
