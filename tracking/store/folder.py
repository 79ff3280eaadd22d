"""The run folder: the truth about a run."""

import itertools
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
import yaml
from filelock import FileLock, Timeout

from skerry.conf.targets import with_current_targets
from skerry.operators.errors import InputError
from skerry.operators.kernels.arrays import Array
from skerry.problems.objectives import Objective, flip_maximised
from skerry.tracking.store import storage
from skerry.tracking.store.records import NEW_BEST, TABLES, Records, Row

_WHOLE, _REAL = pa.int64(), pa.float64()
_MOMENT = {"epoch": _WHOLE, "generation": _WHOLE}
# Any further column of a row is a float.
_SCHEMAS = {
    "history": {"kind": pa.string(), **_MOMENT}
    | dict.fromkeys(("island", "evaluations"), _WHOLE)
    | {"seconds": _REAL, "hypervolume": _REAL, "front_size": _WHOLE},
    "migrations": {"kind": pa.string(), **_MOMENT}
    | dict.fromkeys(("source", "target", "sent", "accepted", NEW_BEST), _WHOLE),
    "fronts": {**_MOMENT, "points": pa.list_(pa.list_(_REAL))},
}
_OWN_NAMES = ("config.yaml", "summary.json", "problem.json", "checkpoints", "plots", "report.html")


@dataclass(frozen=True)
class RunFolder:
    path: Path

    @classmethod
    def open(cls, path: str | Path) -> "RunFolder":
        folder = cls(Path(path).absolute())
        if not folder.exists():
            raise InputError.at(path, None, "not a run folder: it has no summary.json")
        folder.summary()
        return folder

    @classmethod
    def dated(cls, parent: Path, name: str) -> "RunFolder":
        """A new folder named for the time."""
        plain = "".join(character if character.isalnum() else "_" for character in name[:40])
        stem = f"{time.strftime('%Y%m%d-%H%M%S')}-{plain}"
        for attempt in itertools.count(1):
            path = parent / (stem if attempt == 1 else f"{stem}-{attempt}")
            try:
                path.mkdir(parents=True)
            except FileExistsError:
                if path.exists():
                    continue
                raise
            break
        return cls(path.absolute())

    def exists(self) -> bool:
        return (self.path / "summary.json").is_file()

    def check_unused(self) -> None:
        if self.exists():
            cause = "already holds a run. Choose another out=, or continue it with `skerry resume`"
            raise InputError.at(self.path, None, cause)
        # The lock file marks leftovers of our own, from a start that died before its summary.
        if not (self.path / ".lock").exists():
            for name in (*_OWN_NAMES, *(f"{table}.parquet" for table in ("front", *TABLES))):
                if (self.path / name).exists():
                    cause = f"already holds {name}, which a run would replace. Choose another out="
                    raise InputError.at(self.path, None, cause)

    @contextmanager
    def locked(self) -> Iterator[None]:
        """Held for as long as a process writes this run. The system frees it if that dies."""
        lock = FileLock(self.path / ".lock", blocking=False)
        try:
            self.path.mkdir(parents=True, exist_ok=True)
            lock.acquire()
        except Timeout:
            raise InputError.at(self.path, None, "this run is still going") from None
        except (PermissionError, NotADirectoryError, FileExistsError) as error:
            raise InputError.at(self.path, None, f"cannot be written: {error.strerror}") from None
        try:
            yield
        finally:
            lock.release()

    def summary(self) -> dict[str, Any]:
        summary = storage.read_json(self.path / "summary.json")
        storage.check_format(self.path / "summary.json", summary)
        return summary

    def write_summary(self, summary: dict[str, Any]) -> None:
        storage.write_bytes(self.path / "summary.json", storage.json_bytes(summary))

    def config(self) -> dict[str, Any]:
        path = self.path / "config.yaml"
        try:
            config = yaml.load(path.read_bytes(), getattr(yaml, "CSafeLoader", yaml.SafeLoader))
        except (OSError, yaml.YAMLError) as error:
            raise InputError.at(path, None, f"cannot be read: {error}") from None
        if not isinstance(config, dict):
            raise InputError.at(path, None, "holds no config")
        return with_current_targets(config)

    def write_config(self, config: dict[str, Any]) -> None:
        dumper = getattr(yaml, "CSafeDumper", yaml.SafeDumper)
        text = yaml.dump(config, Dumper=dumper, sort_keys=False, allow_unicode=True)
        storage.write_bytes(self.path / "config.yaml", text.encode())

    def problem(self) -> dict[str, Any]:
        """Labels and drawing, so that exports and reports need no code from the run."""
        return storage.read_json(self.path / "problem.json")

    def write_problem(self, description: dict[str, Any]) -> None:
        storage.write_bytes(self.path / "problem.json", storage.json_bytes(description, None))

    def objectives(self) -> list[Objective]:
        return [Objective(each["name"], each["sense"]) for each in self.summary()["objectives"]]

    def table(self, name: str, columns: list[str] | None = None) -> pa.Table:
        return storage.read_table(self.path / f"{name}.parquet", columns)

    def write_table(self, name: str, table: pa.Table) -> None:
        storage.write_table(self.path / f"{name}.parquet", table)

    def values(self) -> Array:
        """The front's objective values, with their natural signs."""
        front = self.table("front", [each.name for each in self.objectives()])
        return np.column_stack([column.to_numpy() for column in front.columns])

    def points(self) -> Array:
        """The front's objective values, minimised."""
        return flip_maximised(self.objectives(), self.values())

    def append(self, records: Records) -> None:
        for name in TABLES:
            rows, path = getattr(records, name), self.path / f"{name}.parquet"
            new_bests = records.new_bests if name == "migrations" else {}
            if rows or new_bests or not path.exists():
                table = _as_table(rows, _SCHEMAS[name])
                storage.append_rows(path, table, partial(_with_new_bests, new_bests))
                rows.clear()
                new_bests.clear()

    def rewind(self, epoch: int) -> None:
        """Forget the records of later epochs, which are about to be run again."""
        for name in TABLES:
            if (self.path / f"{name}.parquet").exists():
                table = self.table(name)
                kept = int((table["epoch"].to_numpy() <= epoch).sum())
                earlier = _without_later_bests(table.slice(0, kept), epoch)
                if kept < len(table) or _count_bests(earlier) < _count_bests(table):
                    self.write_table(name, earlier)


def front_table(solutions: pa.Array, values: Array, objectives: Sequence[Objective]) -> pa.Table:
    columns = {"solution": solutions}
    return pa.table(columns | {each.name: values[:, at] for at, each in enumerate(objectives)})


def find_runs(paths: Sequence[str | Path]) -> list[RunFolder]:
    """Every run at or below the paths, once."""
    found: dict[Path, None] = {}
    for path in map(Path, paths):
        summaries = (
            [path / "summary.json"] if RunFolder(path).exists() else path.rglob("summary.json")
        )
        folders = sorted(
            file.parent.resolve() for file in summaries if (file.parent / "front.parquet").exists()
        )
        if not folders:
            raise InputError.at(path, None, "holds no run" if path.exists() else "no such folder")
        found |= dict.fromkeys(folders)
    return [RunFolder.open(folder) for folder in found]


def _with_new_bests(new_bests: dict[tuple[int, int, int], int], table: pa.Table) -> pa.Table:
    """Migrations are logged as they arrive, and what they led to is known only later."""
    if not new_bests:
        return table
    epochs, sources, targets = (table[name].to_numpy() for name in ("epoch", "source", "target"))
    bests = table[NEW_BEST].to_numpy().astype(np.float64)
    for row in np.flatnonzero(np.isin(epochs, [key[0] for key in new_bests]) & np.isnan(bests)):
        if table["kind"][row].as_py() == "migration":
            bests[row] = new_bests.get((epochs[row], sources[row], targets[row]), np.nan)
    return _with_bests(table, bests)


def _without_later_bests(table: pa.Table, epoch: int) -> pa.Table:
    if not _count_bests(table):
        return table
    bests = table[NEW_BEST].to_numpy()
    return _with_bests(table, np.where(bests <= epoch, bests, np.nan))


def _count_bests(table: pa.Table) -> int:
    return len(table) - table[NEW_BEST].null_count if NEW_BEST in table.column_names else 0


def _with_bests(table: pa.Table, bests: Array) -> pa.Table:
    column = pa.array(np.nan_to_num(bests).astype(np.int64), mask=np.isnan(bests))
    return table.set_column(table.column_names.index(NEW_BEST), NEW_BEST, column)


def _as_table(rows: list[Row], types: dict[str, pa.DataType]) -> pa.Table:
    further = {name: _REAL for row in rows for name in row if name not in types}
    return pa.Table.from_pylist(rows, pa.schema(types | further))
