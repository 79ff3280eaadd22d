"""Arrays, DataFrames and networkx graphs, as the files that a built-in problem reads."""

import csv
import re
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse

from skerry.operators.errors import InputError, require
from skerry.operators.kernels.arrays import Array
from skerry.problems.builtin.graphs.reading import GraphLoader
from skerry.problems.loading import Loader

Options = dict[str, Any]
_TABLE: Options = {"header": True, "decimal": "point"}


def write_instance(data: Any, loader: Loader, folder: Path) -> Options:
    """Returns the files, and the loader's options that leave nothing in them to guess."""
    folder.mkdir(parents=True)
    options: Options = {"files": []}
    for name, part in _named_parts(data).items():
        require(re.fullmatch(r"\w[\w -]*", name), f"data: {name!r} cannot name a file")
        path, own = _write(part, loader, folder / name)
        options["files"].append(path)
        options |= own
    return options


def _named_parts(data: Any) -> dict[str, Any]:
    if isinstance(data, Mapping) and data and all(map(_is_whole, data.values())):
        return {str(name): part for name, part in data.items()}
    if isinstance(data, list | tuple) and data and all(map(_is_whole, data)):
        return {f"data_{number}": part for number, part in enumerate(data, 1)}
    return {"data": data}


def _is_whole(part: Any) -> bool:
    """As against a row or a column of an instance."""
    nested = isinstance(part, list | tuple) and part and hasattr(part[0], "__len__")
    nested = nested and not isinstance(part[0], str)
    return bool(nested) or _is_graph(part) or getattr(part, "ndim", 0) == 2


def _is_graph(part: Any) -> bool:
    return hasattr(part, "nodes") and hasattr(part, "is_directed")


def _write(part: Any, loader: Loader, stem: Path) -> tuple[Path, Options]:
    table = stem.with_suffix(".csv")
    if _is_graph(part):
        options = _write_graph(part, (loader.weight or ["weight"])[0], table)
        return table, options | {"directed": part.is_directed()}
    if isinstance(part, Mapping):
        try:
            part = pd.DataFrame(part)
        except ValueError as error:
            raise InputError(f"{stem.name}: these columns make no table: {error}") from None
    if isinstance(loader, GraphLoader) and (graph := _adjacency(part, stem.name)):
        return table, _write_edges(*graph, "weight", table)
    if isinstance(part, pd.DataFrame) and not (
        _is_counter(part.index) and _is_counter(part.columns)
    ):
        named = not _is_counter(part.index) or _is_matrix(part)
        part.to_csv(table, index=named, quoting=csv.QUOTE_NONNUMERIC)
        return table, _TABLE
    np.save(stem.with_suffix(".npy"), _numbers(part, stem.name))
    return stem.with_suffix(".npy"), {}


def _is_counter(labels: pd.Index) -> bool:
    return labels.name is None and labels.equals(pd.RangeIndex(len(labels)))


def _is_matrix(frame: pd.DataFrame) -> bool:
    return frame.index.equals(frame.columns)


def _numbers(part: Any, name: str) -> Array:
    try:
        numbers = np.asarray(part.toarray() if sparse.issparse(part) else part, np.float64)
    except (TypeError, ValueError):
        numbers = np.empty(0)
    require(
        numbers.ndim == 2 and numbers.size,
        f"{name} must be a table of numbers, a DataFrame or a networkx graph; "
        "problem.files takes a path",
    )
    return numbers


def _adjacency(part: Any, name: str) -> tuple[list[Any], Iterable[tuple[Any, Any, Any]]] | None:
    """The vertices and edges of a matrix. A DataFrame of edges is read as any table is."""
    if isinstance(part, pd.DataFrame) and not _is_matrix(part):
        return None
    matrix = sparse.coo_array(part if sparse.issparse(part) else _numbers(part, name))
    require(
        matrix.shape[0] == matrix.shape[1],
        f"{name}: an array must be a square adjacency matrix; give a list of edges as a DataFrame",
    )
    names = list(part.index if isinstance(part, pd.DataFrame) else range(matrix.shape[0]))
    cells = zip(matrix.row.tolist(), matrix.col.tolist(), matrix.data.tolist())
    return names, [(names[row], names[column], float(value)) for row, column, value in cells]


def _write_graph(graph: Any, weight: str, path: Path) -> Options:
    edges = list(graph.edges(data=True))
    others = {name for *_, attributes in edges for name in attributes}
    require(
        weight in others or weight.lower() == "none" or not (others or weight != "weight"),
        f"{path.stem}: the edges have {sorted(map(str, others))} and no {weight!r}; "
        "problem.weight names the attribute to use, or is none",
    )
    weighted = [(tail, head, attributes.get(weight, 1)) for tail, head, attributes in edges]
    return _write_edges(list(graph.nodes), weighted, weight, path)


def _write_edges(
    vertices: list[Any], edges: Iterable[tuple[Any, Any, Any]], weight: str, path: Path
) -> Options:
    """A loop for each vertex comes first. The reader drops those, but keeps the vertices' order
    and those without edges."""
    names = {vertex: str(vertex) for vertex in vertices}
    require(len(set(names.values())) == len(names), f"{path.stem}: two vertices have one name")
    rows = [(name, name, 1) for name in names.values()]
    rows += [(names[tail], names[head], value) for tail, head, value in edges if tail != head]
    width = 2 if weight == "weight" and all(value == 1 for *_, value in rows) else 3
    with path.open("w", encoding="utf-8", newline="") as stream:
        writer = csv.writer(stream, quoting=csv.QUOTE_NONNUMERIC)
        writer.writerows(row[:width] for row in [("source", "target", weight), *rows])
    return _TABLE
