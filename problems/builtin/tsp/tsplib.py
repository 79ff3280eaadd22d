"""TSPLIB instances and tours (Reinelt, TSPLIB95)."""

import numpy as np

from skerry.operators.errors import suggestion
from skerry.operators.kernels.arrays import Array
from skerry.operators.search.tours.costs import Rule
from skerry.problems.builtin.tsp.cities import Cities, check_size, in_space, numbered
from skerry.problems.builtin.tsp.roads import Roads, checked_costs
from skerry.problems.builtin.tsp.sections import Document, Section, split_document
from skerry.problems.files.text import Source

_RULES = {
    "EUC_2D": (Rule.ROUNDED, 2),
    "EUC_3D": (Rule.ROUNDED, 3),
    "CEIL_2D": (Rule.CEILING, 2),
    "MAN_2D": (Rule.MANHATTAN, 2),
    "MAN_3D": (Rule.MANHATTAN, 3),
    "MAX_2D": (Rule.MAXIMUM, 2),
    "MAX_3D": (Rule.MAXIMUM, 3),
    "ATT": (Rule.PSEUDO_EUCLIDEAN, 2),
    "GEO": (Rule.GEOGRAPHICAL, 2),
    "XRAY1": (Rule.CRYSTAL_1, 3),
    "XRAY2": (Rule.CRYSTAL_2, 3),
}
# Whether the weights fill the upper triangle row by row, and whether they include the diagonal.
# Of a symmetric matrix, one triangle by columns is the other by rows.
_TRIANGLES = {
    "UPPER_ROW": (True, False),
    "LOWER_ROW": (False, False),
    "UPPER_DIAG_ROW": (True, True),
    "LOWER_DIAG_ROW": (False, True),
    "UPPER_COL": (False, False),
    "LOWER_COL": (True, False),
    "UPPER_DIAG_COL": (False, True),
    "LOWER_DIAG_COL": (True, True),
}
_USED_SECTIONS = ("NODE_COORD_SECTION", "EDGE_WEIGHT_SECTION", "DISPLAY_DATA_SECTION")


def read_instance(source: Source) -> Cities:
    document = split_document(source)
    if "TYPE" in document.header:
        _choice(document, "TYPE", ["TSP", "ATSP"])
    for name, section in document.sections.items():
        if name not in _USED_SECTIONS and section.words not in ([], ["-1"]):
            what = "fixed edges are" if name == "FIXED_EDGES_SECTION" else "this section is"
            raise source.error(section.line, f"{name}: {what} not supported")
    weight_type = _choice(document, "EDGE_WEIGHT_TYPE", [*_RULES, "EXPLICIT"])
    size = _dimension(document, weight_type == "EXPLICIT")
    if weight_type == "EXPLICIT":
        matrix = checked_costs(source, _matrix(document, size))
        return Roads(source.path, numbered(size), matrix=matrix, map=_display(document, size))
    rule, axes = _RULES[weight_type]
    labels, points = _nodes(document.section("NODE_COORD_SECTION"), size, axes)
    drawn = points[:, :2]
    if rule == Rule.GEOGRAPHICAL:
        degrees = np.trunc(points) + (points - np.trunc(points)) * 5 / 3  # from DDD.MM
        points, drawn = degrees * 3.141592 / 180, degrees[:, ::-1]  # TSPLIB's own value of pi
    return Cities(source.path, labels, points=in_space(points), rule=rule, map=drawn)


def read_tour(source: Source, node_ids: list[str]) -> list[int]:
    """The one tour of a tour file, as positions in `node_ids`."""
    section = split_document(source).section("TOUR_SECTION")
    ids = [f"{value:.15g}" for value in section.numbers()]
    end = ids.index("-1") if "-1" in ids else len(ids)
    if set(ids[end:]) - {"-1"}:
        raise source.error(section.line_of(end + 1), "a second tour; give one tour a file")
    if "0" in ids and "0" not in node_ids:
        node_ids = [str(number) for number in range(len(node_ids))]
    unvisited = {node: position for position, node in enumerate(node_ids)}
    tour = []
    for index, node in enumerate(ids[:end]):
        if node not in unvisited:
            cause = "is visited twice" if node in node_ids else "is not in the instance"
            raise source.error(section.line_of(index), f"city {node} {cause}")
        tour.append(unvisited.pop(node))
    if unvisited:
        cause = f"the tour visits {len(tour)} of {len(node_ids)} cities"
        raise source.error(section.line_of(end), cause)
    return tour


def _choice(document: Document, key: str, known: list[str]) -> str:
    text, line = document.value(key)
    word = text.upper().split()[0]
    if word not in known:
        raise document.source.error(
            line, f"{key} {word} is not supported. {suggestion(word, known)}"
        )
    return word


def _dimension(document: Document, as_matrix: bool) -> int:
    text, line = document.value("DIMENSION")
    if not (text.isdecimal() and len(text) < 20):
        raise document.source.error(line, f"DIMENSION must be a whole number, not {text[:40]!r}")
    check_size(document.source.path, line, int(text), as_matrix)
    return int(text)


def _nodes(section: Section, size: int, axes: int) -> tuple[list[str], Array]:
    for line, count in section.words_per_line():
        if count % (axes + 1):
            raise section.source.error(line, f"expected a node number and {axes} coordinates")
    section.expect(size * (axes + 1), f"{size} nodes", axes + 1)
    rows = section.numbers().reshape(size, axes + 1)
    row_of: dict[str, int] = {}
    for row, value in enumerate(rows[:, 0].tolist()):
        if row_of.setdefault(f"{value:.15g}", row) != row:
            line = section.line_of(row * (axes + 1))
            raise section.source.error(line, f"node {value:.15g} is listed twice")
    return list(row_of), rows[:, 1:]


def _display(document: Document, size: int) -> Array | None:
    for name in ("DISPLAY_DATA_SECTION", "NODE_COORD_SECTION"):
        section = document.sections.get(name)
        if section and len(section.words) == 3 * size:
            rows = section.numbers().reshape(size, 3)
            return rows[np.argsort(rows[:, 0], kind="stable"), 1:]
    return None


def _matrix(document: Document, size: int) -> Array:
    layout = _choice(document, "EDGE_WEIGHT_FORMAT", [*_TRIANGLES, "FULL_MATRIX"])
    section = document.section("EDGE_WEIGHT_SECTION")
    if layout == "FULL_MATRIX":
        section.expect(size * size, f"{size * size:,} weights")
        matrix = section.numbers().reshape(size, size)
    else:
        upper, diagonal = _TRIANGLES[layout]
        count = size * (size - 1) // 2 + size * diagonal
        section.expect(count, f"{count:,} weights")
        lower = np.tri(size, k=0 if diagonal else -1, dtype=np.bool_)
        matrix = np.zeros((size, size))
        matrix[lower.T if upper else lower] = section.numbers()
        matrix += matrix.T
    np.fill_diagonal(matrix, 0.0)
    return matrix
