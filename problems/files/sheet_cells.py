"""A program that reads a workbook from its input, and prints one sheet's cells as JSON.

The library lays a sheet out in full, so a small file with one far-off cell can ask for all the
memory there is, and a failed allocation aborts. Hence a process of its own, with a limit.
"""

import contextlib
import io
import json
import sys
from typing import Any

from python_calamine import CalamineSheet, CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum


def read(data: bytes, wanted: str | None) -> dict[str, Any]:
    """The chosen `sheet`, or null; its `rows` from A1 on; and the `others` that could be chosen."""
    book = CalamineWorkbook.from_filelike(io.BytesIO(data))
    sheets = [sheet for sheet in book.sheets_metadata if sheet.typ == SheetTypeEnum.WorkSheet]
    names = [sheet.name for sheet in sheets]
    if wanted is None:
        shown = [sheet.name for sheet in sheets if sheet.visible == SheetVisibleEnum.Visible]
        names = [name for name in shown if book.get_sheet_by_name(name).start is not None]
        tables = (name for name in names if _holds_a_table(book.get_sheet_by_name(name)))
        chosen = [next(tables, names[0])] if len(names) > 1 else names
    else:
        chosen = [name for name in names if name.strip().casefold() == wanted.strip().casefold()]
        chosen += [name for number, name in enumerate(names, 1) if str(number) == wanted]
    if not chosen:
        return {"sheet": None, "others": names}
    sheet = book.get_sheet_by_name(chosen[0])
    rows = sheet.to_python(skip_empty_area=False)
    for (top, left), (bottom, right) in sheet.merged_cell_ranges or []:
        _spread(rows[top : bottom + 1], left, right)
    others = [name for name in names if name != chosen[0]] if wanted is None else []
    return {"sheet": chosen[0], "rows": rows, "others": others}


def _holds_a_table(sheet: CalamineSheet) -> bool:
    """Unlike a cover or a page of notes."""
    return sum(len(row) - row.count("") > 1 for row in sheet.to_python(nrows=100)) > 1


def _spread(rows: list[list[Any]], left: int, right: int) -> None:
    """A merged cell's value holds for all that it covers, unless it is words across: a title."""
    if rows and left < len(rows[0]) and (left == right or not isinstance(rows[0][left], str)):
        for row in rows:
            row[left : right + 1] = [rows[0][left]] * len(row[left : right + 1])


def main(memory: str, wanted: str | None = None) -> None:
    with contextlib.suppress(ImportError, ValueError, OSError):
        import resource

        resource.setrlimit(resource.RLIMIT_AS, (int(memory), int(memory)))
        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
    sys.stdout.write(json.dumps(read(sys.stdin.buffer.read(), wanted), default=str))


if __name__ == "__main__":
    main(*sys.argv[1:])
