"""Files that are either whole or untouched, whenever the writer dies."""

import hashlib
import json
import os
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from pathlib import Path
from typing import Any, BinaryIO

import pyarrow as pa
import pyarrow.parquet as pq

from skerry.operators.errors import InputError

FORMAT_VERSION = 1
_GROUP_ROWS = 8192
_durable = ContextVar("durable", default=True)


@contextmanager
def for_scratch() -> Iterator[None]:
    """Files written in here are about to be copied elsewhere, so nobody waits for the disk."""
    before = _durable.set(False)
    try:
        yield
    finally:
        _durable.reset(before)


@contextmanager
def replacing(path: Path) -> Iterator[BinaryIO]:
    draft = path.with_name(f".{path.name}.draft")
    try:
        with draft.open("wb") as stream:
            yield stream
            stream.flush()
            if _durable.get():
                os.fsync(stream.fileno())
        draft.replace(path)
    except OSError as error:
        raise OSError(error.errno, error.strerror or str(error), str(path)) from None
    finally:
        draft.unlink(missing_ok=True)


def write_bytes(path: Path, data: bytes) -> None:
    with replacing(path) as stream:
        stream.write(data)


def json_bytes(value: Any, indent: int | None = 1) -> bytes:
    return json.dumps(value, indent=indent, ensure_ascii=False, allow_nan=False).encode() + b"\n"


def read_json(path: Path) -> Any:
    try:
        return json.loads(path.read_bytes())
    except OSError as error:
        raise InputError.at(path, None, str(error.strerror).lower()) from None
    except ValueError as error:
        raise InputError.at(path, getattr(error, "lineno", None), "damaged JSON") from None


def write_table(path: Path, table: pa.Table) -> None:
    with replacing(path) as stream:
        pq.write_table(table, stream, row_group_size=_GROUP_ROWS)


def open_parquet(source: pa.NativeFile) -> pq.ParquetFile:
    """Read ahead on Arrow's own threads can abort the process as it exits."""
    return pq.ParquetFile(source, pre_buffer=False)


def read_table(path: Path, columns: list[str] | None = None) -> pa.Table:
    try:
        with pa.OSFile(str(path)) as stream:
            return open_parquet(stream).read(columns, use_threads=False)
    except FileNotFoundError:
        raise InputError.at(path, None, "no such file") from None
    except (pa.ArrowException, OSError) as error:
        raise InputError.at(path, None, f"damaged Parquet file: {error}") from None


def append_rows(
    path: Path, rows: pa.Table, amend: Callable[[pa.Table], pa.Table] = lambda rows: rows
) -> None:
    """Rewrite the file with more rows, holding one row group in memory at a time. Old rows and
    new pass through `amend`."""
    if not path.exists():
        return write_table(path, amend(rows))
    with pa.OSFile(str(path)) as source, replacing(path) as stream:
        old = open_parquet(source)
        schema = pa.unify_schemas([old.schema_arrow, rows.schema])
        with pq.ParquetWriter(stream, schema) as writer:
            groups = max(old.num_row_groups, 1)
            for group in range(groups):
                parts = [schema.empty_table()]
                parts += (
                    [old.read_row_group(group, use_threads=False)] if old.num_row_groups else []
                )
                parts += [rows] if group == groups - 1 else []
                joined = pa.concat_tables(parts, promote_options="default")
                writer.write_table(amend(joined), _GROUP_ROWS)


def checksum(path: Path) -> str:
    with path.open("rb") as stream:
        return hashlib.file_digest(stream, "sha256").hexdigest()


def check_format(path: Path, document: Any) -> None:
    version = document.get("format_version") if isinstance(document, dict) else None
    if not isinstance(version, int):
        raise InputError.at(path, None, "not written by Skerry: it has no format_version")
    if version > FORMAT_VERSION:
        cause = f"format_version {version} is newer than this Skerry reads ({FORMAT_VERSION})"
        raise InputError.at(path, None, f"{cause}; upgrade Skerry")
