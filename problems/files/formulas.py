"""A sheet's errors and uncalculated formulas, which the workbook library reads as empty cells.

An empty cell has a meaning of its own, such as a road that does not exist.
"""

import re
from collections.abc import Callable, Iterator
from xml.etree import ElementTree
from zipfile import ZipFile

Cell = tuple[int, int, str]  # a row and a column from 0, and what it shows
_OFFICE = "{urn:oasis:names:tc:opendocument:xmlns:office:1.0}"
_TABLE = "{urn:oasis:names:tc:opendocument:xmlns:table:1.0}"
_CALC = "{urn:org:documentfoundation:names:experimental:calc:xmlns:calcext:1.0}"
_RECALCULATE = "open the workbook in a spreadsheet, recalculate it and save it"


def valueless_cells(archive: ZipFile, sheet: str, warn: Callable[[str], None]) -> list[Cell]:
    is_open_document = "content.xml" in archive.namelist()
    cells = list(
        _of_open_document(archive, sheet) if is_open_document else _of_excel(archive, sheet, warn)
    )
    for row, _, _ in [cell for cell in cells if cell[2].startswith("=")][:1]:
        warn(f"a formula in row {row + 1} has no stored value; {_RECALCULATE}")
    return cells


def _of_excel(archive: ZipFile, sheet: str, warn: Callable[[str], None]) -> Iterator[Cell]:
    part = _excel_part(archive, sheet)
    if part is None or not re.search(rb"[<:]f[ >/]|t=[\"']e[\"']", archive.read(part)):
        return
    results = set()
    for _, row in ElementTree.iterparse(archive.open(part)):
        if not row.tag.endswith("}row"):
            continue
        for cell in row:
            formula, value = cell.findtext("{*}f"), cell.findtext("{*}v")
            place = re.fullmatch(r"([A-Z]+)(\d+)", cell.get("r", ""))
            uncalculated = formula is not None and not value and cell.get("t") != "str"
            if place and (uncalculated or cell.get("t") == "e"):
                letters = enumerate(reversed(place[1]))
                column = sum((ord(letter) - ord("A") + 1) * 26**at for at, letter in letters)
                yield int(place[2]) - 1, column - 1, value or f"={formula or ''}"
            elif formula is not None:
                results.add(value)
        row.clear()
    # Programs that write formulas without calculating them store 0.
    if results == {"0"}:
        warn(f"every formula's stored value is 0; if that is wrong, {_RECALCULATE}")


def _excel_part(archive: ZipFile, sheet: str) -> str | None:
    index, links = "xl/workbook.xml", "xl/_rels/workbook.xml.rels"
    if not {index, links} <= set(archive.namelist()):
        return None
    keys = [
        value
        for entry in ElementTree.fromstring(archive.read(index)).iterfind(".//{*}sheet")
        for name, value in entry.items()
        if entry.get("name") == sheet and name.endswith("}id")
    ]
    for link in ElementTree.fromstring(archive.read(links)):
        part = "xl/" + link.get("Target", "").removeprefix("/").removeprefix("xl/")
        if link.get("Id") in keys and part in archive.namelist():
            return part
    return None


def _of_open_document(archive: ZipFile, sheet: str) -> Iterator[Cell]:
    if b":formula=" not in archive.read("content.xml"):
        return
    row, inside = 0, False
    for event, element in ElementTree.iterparse(archive.open("content.xml"), ("start", "end")):
        if event == "start" and element.tag == f"{_TABLE}table":
            row, inside = 0, element.get(f"{_TABLE}name") == sheet
        elif event == "end" and element.tag == f"{_TABLE}table-row":
            column = 0
            for cell in element if inside else ():
                formula, shown = cell.get(f"{_TABLE}formula"), "".join(cell.itertext())
                if cell.get(f"{_CALC}value-type") == "error":
                    yield row, column, shown
                elif formula and not len(cell) and not cell.get(f"{_OFFICE}value-type"):
                    yield row, column, "=" + formula.partition("=")[2]
                column += int(cell.get(f"{_TABLE}number-columns-repeated", 1))
            row += int(element.get(f"{_TABLE}number-rows-repeated", 1))
            element.clear()
