import csv
import struct
import zipfile
from pathlib import Path

import numpy as np
import pytest
import xlsxwriter
from python_calamine import CalamineWorkbook
from support import load_tsp, problem_of, skerry

from skerry.operators import InputError
from skerry.operators.kernels.streams import new_stream
from skerry.problems.files import text
from skerry.problems.files.text import DoubtfulInput

pytestmark = pytest.mark.filterwarnings("error::skerry.problems.files.text.DoubtfulInput")

POINTS = [["name", "x", "y"], ["Åre", 0, 0], ["Mora", 1.5, 2], ["Sveg", 1.5, 0]]
MATRIX = [["", "a", "b", "c"], ["a", 0, 2.5, 1.5], ["b", 2.5, 0, 2], ["c", 1.5, 2, 0]]
EDGES = [["from", "to", "km"], [1, 2, 1.125], [2, 30, 4], [1, 30, 2], [30, 4, 7]]
DISTANCES = [[0, 2.5, 1.5], [2.5, 0, 2], [1.5, 2, 0]]


def write_xlsx(edit=None, **sheets):
    with xlsxwriter.Workbook("book") as book:
        for name, rows in sheets.items():
            sheet = book.add_worksheet(name)
            for at, row in enumerate(rows):
                sheet.write_row(at, 0, row)
        if edit:
            edit(sheet)


def write_ods(**sheets):
    def cell(value):
        if not isinstance(value, str):
            return f'<table:table-cell office:value-type="float" office:value="{value}"/>'
        if value.startswith("<") or not value:
            return value or "<table:table-cell/>"
        opening = '<table:table-cell office:value-type="string">'
        return f"{opening}<text:p>{value}</text:p></table:table-cell>"

    tables = "".join(
        f'<table:table table:name="{name}">'
        + "".join(f"<table:table-row>{''.join(map(cell, row))}</table:table-row>" for row in rows)
        + "</table:table>"
        for name, rows in sheets.items()
    )
    spaces = " ".join(
        f'xmlns:{name}="urn:oasis:names:tc:opendocument:xmlns:{name}:1.0"'
        for name in ("office", "table", "text")
    )
    with zipfile.ZipFile("book", "w") as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        archive.writestr("META-INF/manifest.xml", "<manifest/>")
        archive.writestr(
            "content.xml",
            f"<office:document-content {spaces}><office:body><office:spreadsheet>{tables}"
            "</office:spreadsheet></office:body></office:document-content>",
        )


def distances(**options):
    return load_tsp(["book"], **options).edge_costs.matrix[:, :, 0].tolist()


TABLES = [
    ("tsp", POINTS),
    ("tsp", MATRIX),
    ("diversity problem.size=2", POINTS),
    ("diversity problem.size=2", MATRIX),
    ("linear_ordering", MATRIX),
    ("makespan", [["job", "lathe", "mill"], ["x", 1.5, 2], ["y", 4, 3]]),
    ("max_cut", EDGES),
    ("degree_tree", EDGES),
    ("due_date", [["job", "processing", "earliness", "tardiness"], ["x", 5, 2, 1], ["y", 4, 3, 1]]),
    (
        "assignment",
        [["job", "agent", "cost", "use", "capacity"], ["j", 1, 1, 5, 6], ["j", 2, 2, 6, 9]],
    ),
    ("packing", [[2, 2, 3], [0, 2, 5], [2, 1, 7], [-1]]),
]


@pytest.mark.parametrize("write", [write_xlsx, write_ods])
@pytest.mark.parametrize(("problem", "rows"), TABLES, ids=[name for name, _ in TABLES])
def test_a_sheet_below_a_title_reads_like_its_csv(write, problem, rows):
    with open("plain", "w", newline="", encoding="utf-8") as stream:
        csv.writer(stream).writerows(rows)
    write(data=[["", "Spring plan"], [""], *(["", *row] for row in rows)])
    plain, book = (
        problem_of(*f"problem={problem} problem.files={name}".split()) for name in ("plain", "book")
    )
    solutions = plain.encoding.random(6, new_stream(0))
    assert (book.labels, book.value_labels) == (plain.labels, plain.value_labels)
    assert book.evaluate(solutions).tolist() == plain.evaluate(solutions).tolist()
    assert book.readings[0].startswith("book, sheet 'data': ")


@pytest.mark.parametrize("write", [write_xlsx, write_ods])
def test_choosing_sheets(write):
    doubled = [[cell if isinstance(cell, str) else 2 * cell for cell in row] for row in MATRIX]
    write(blank=[], notes=[["Read me"], ["Ask Ulf"]], km=MATRIX, toll=doubled)
    with pytest.warns(
        DoubtfulInput, match="sheet 'km' and left out 'notes', 'toll'; problem.sheet"
    ):
        assert distances() == DISTANCES
    assert distances(sheet="Toll")[0] == distances(sheet="4")[0] == [0, 5, 3]
    both = problem_of("problem.files=[book,book]", "problem.sheet=[km,toll]")
    assert both.evaluate(np.array([[0, 1, 2]], np.int32)).tolist() == [[6, 12]]
    with pytest.raises(InputError, match=r"no sheet 'tol'\. Did you mean toll"):
        distances(sheet="tol")
    with pytest.raises(InputError, match="the sheet 'blank' is empty"):
        distances(sheet="blank")


def test_a_sheet_for_a_file_that_has_none():
    Path("book").write_text("x,y\n0,0\n1,1\n")
    with pytest.warns(DoubtfulInput, match=r"problem\.sheet has no effect"):
        distances(sheet="km")


def test_formulas_give_their_stored_values():
    write_xlsx(lambda sheet: sheet.write_formula("C3", "=1+1", None, 2), data=POINTS)
    assert distances() == DISTANCES
    write_xlsx(lambda sheet: sheet.write_formula("C3", "=1+1"), data=POINTS)
    with pytest.warns(DoubtfulInput, match="every formula's stored value is 0"):
        distances()


def test_an_error_or_an_uncalculated_formula_is_no_missing_link():
    write_xlsx(lambda sheet: sheet.write_formula("C2", "=1/0", None, "#DIV/0!"), data=MATRIX)
    with pytest.raises(InputError, match=r"line 2: .*#DIV/0!"):
        distances()
    rows = [list(row) for row in MATRIX]
    rows[1][2] = '<table:table-cell table:formula="of:=1+1"/>'
    for write in (
        lambda: write_ods(data=rows),
        lambda: write_xlsx(lambda sheet: sheet.write_formula("C2", "=1+1", None, ""), data=MATRIX),
    ):
        write()
        with (
            pytest.warns(DoubtfulInput, match="row 2 has no stored value"),
            pytest.raises(InputError, match=r"line 2: .*=1\+1"),
        ):
            distances()


@pytest.mark.parametrize("decimal", [None, "comma"])
def test_a_stored_number_keeps_its_point_beside_text_with_a_comma(decimal):
    write_xlsx(data=[["x", "y"], [0, 0], [1.125, 0], ["2,5", 0]])
    assert distances(decimal=decimal)[0] == [0, 1.125, 2.5]


def test_a_merged_cell_holds_for_each_of_its_rows():
    with xlsxwriter.Workbook("book") as book:
        sheet = book.add_worksheet()
        sheet.merge_range("A1:C1", "Roads")
        sheet.write_row("A2", ["from", "to", "km"])
        sheet.merge_range("A3:A4", "hub")
        sheet.write_column("B3", ["p", "q"])
        sheet.write_column("C3", [3, 4])
    problem = problem_of("problem=max_cut", "problem.files=book")
    assert problem.labels == ["hub", "p", "q"]
    assert problem.evaluate(np.array([[1, 0, 0]], np.int32)).tolist() == [[7]]


def test_a_workbook_that_unpacks_past_the_limit(monkeypatch, capsys):
    monkeypatch.setattr(text, "MAX_BYTES", 100_000)
    write_xlsx(data=POINTS)
    with zipfile.ZipFile("book", "a", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/filler.xml", bytes(200_000))
    with pytest.raises(InputError, match="unpacked, it is larger than the limit"):
        distances()
    status, _, errors = skerry(capsys, "run", "problem.files=book")
    assert status == 2 and "book: unpacked, it is larger" in errors
    honest = Path("book").read_bytes()
    Path("book").write_bytes(honest.replace(struct.pack("<I", 200_000), struct.pack("<I", 10)))
    with pytest.raises(InputError, match="damaged workbook"):
        distances()


def test_a_far_off_cell_does_not_take_all_memory():
    write_xlsx(lambda sheet: sheet.write("XFD1048576", 1), data=POINTS)
    with pytest.raises(InputError, match="too many cells"):
        distances()


def test_other_archives_and_damage():
    with zipfile.ZipFile("book", "w") as archive:
        archive.writestr("points.csv", "x,y\n")
    with pytest.raises(InputError, match="no workbook; unpack it"):
        distances()
    Path("book").write_bytes(b"\xd0\xcf\x11\xe0" + bytes(600))
    with pytest.raises(InputError, match="the workbook cannot be read"):
        distances()


def test_in_an_exported_workbook_text_stays_text(search, capsys):
    names = ["=1+1", "007", "-5", "1e3", "mailto:a", "<r>&</r>", "_x0041_", "@Åre"]
    Path("f.csv").write_text("name,x,y\n" + "".join(f"{n},{x},0\n" for x, n in enumerate(names)))
    search("problem.files=f.csv", "budget.generations=1", "algorithm=nsga2", out="run")
    assert skerry(capsys, "export", "run", "--out", "front.xlsx")[0] == 0
    header, row = CalamineWorkbook.from_path("front.xlsx").get_sheet_by_index(0).to_python()
    assert header[:2] == ["length", "item_1"]
    assert sorted(row[1:]) == sorted(names)
    places = [names.index(name) for name in row[1:]]
    assert row[0] == np.abs(np.diff(places, append=places[0])).sum()
