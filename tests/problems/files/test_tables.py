import contextlib
import gzip
import io
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from hypothesis import given
from hypothesis import strategies as st
from support import load_tsp

from skerry.operators import InputError

pytestmark = pytest.mark.filterwarnings("ignore::skerry.problems.files.text.GuessedEncoding")

POINTS = "name,x,y\nMalmö,0,0\nLund,1.5,2\nYstad,1.5,0\n"
MATRIX = ",Malmö,Lund,Ystad\nMalmö,0,2.5,1.5\nLund,2.5,0,2\nYstad,1.5,2,0\n"
TSPLIB = (
    "COMMENT: Malmö\nDIMENSION: 3\nEDGE_WEIGHT_TYPE: EXPLICIT\nEDGE_WEIGHT_FORMAT: UPPER_ROW\n"
    "EDGE_WEIGHT_SECTION\n2.5 1.5\n2\nEOF\n"
)
DISTANCES = [[0, 2.5, 1.5], [2.5, 0, 2], [1.5, 2, 0]]
SAVED_AS = {
    "bom": lambda text: text.encode("utf-8-sig"),
    "utf-16 with tabs": lambda text: text.replace(",", "\t").encode("utf-16"),
    "utf-16 unmarked": lambda text: text.encode("utf-16-be"),
    "code page": lambda text: text.encode("cp1252"),
    "crlf": lambda text: text.replace("\n", "\r\n").encode(),
    "semicolons": lambda text: text.replace(",", ";").replace(".", ",").encode(),
    "upper case": lambda text: text.upper().encode(),
    "lower case": lambda text: text.lower().encode(),
    "title": lambda text: f"Depots, spring\n\n{text}".encode(),
    "empty rows": lambda text: text.replace("\n", "\n\n").encode(),
    "gzip": lambda text: gzip.compress(text.encode(), mtime=0),
}


def load(*contents, **options):
    for number, content in enumerate(contents):
        Path(f"f{number}").write_bytes(content.encode() if isinstance(content, str) else content)
    return load_tsp([f"f{number}" for number in range(len(contents))], **options)


def distances(problem, objective=0):
    return problem.edge_costs.matrix[:, :, objective].tolist()


def as_npy(array):
    np.save(stream := io.BytesIO(), array)
    return stream.getvalue()


def as_parquet(**columns):
    pq.write_table(pa.table(columns), stream := io.BytesIO())
    return stream.getvalue()


@pytest.mark.parametrize("text", [POINTS, MATRIX, TSPLIB], ids=["points", "matrix", "tsplib"])
@pytest.mark.parametrize("way", SAVED_AS)
def test_a_file_as_people_save_it_reads_like_a_clean_one(text, way):
    problem = load(SAVED_AS[way](text))
    assert distances(problem) == DISTANCES
    assert problem.labels[0].lower() == ("1" if text is TSPLIB else "malmö")


@pytest.mark.parametrize(
    "content",
    [
        "0,2.5,1.5\n2.5,0,2\n1.5,2,0",
        "0 2.5  1.5\n2.5 0 2\n 1.5 2 0",
        "a,b,c\n0,2.5,1.5\n2.5,0,2\n1.5,2,0",
        "a,b,c\na,0,2.5,1.5\nb,2.5,0,2\nc,1.5,2,0",
        "a,0,2.5,1.5\nb,2.5,0,2\nc,1.5,2,0",
        ",0,1,2\n0,0,2.5,1.5\n1,2.5,0,2\n2,1.5,2,0",
        ",101,7,30\n101,0,2.5,1.5\n7,2.5,0,2\n30,1.5,2,0",
        "km,c,a,b\na,1.5,-,2.5\nb,2,2.5,-\nc,-,1.5,2",
        "a,b,c,from,note\n0,2.5,1.5,a,\n2.5,0,2,b,busy\n1.5,2,0,c,",
        ",a,b,c\na\nb,2.5\nc,1.5,2",
        ",x,y,z\nx,0,2.5,1.5\ny,2.5,0,2\nz,1.5,2,0",
        "Y (m),note,X (m)\n0,,0\n2,,1.5\n0,busy,1.5",
        as_npy(np.array(DISTANCES)),
        as_npy(np.asfortranarray([[0, 0], [1.5, 2], [1.5, 0]])),
        as_parquet(x=[0, 1.5, 1.5], y=[0, 2, 0], name=["a", "b", "c"]),
        as_parquet(a=DISTANCES[0], b=DISTANCES[1], c=DISTANCES[2], index=["a", "b", "c"]),
    ],
    ids=lambda content: repr(content[:24]),
)
def test_layouts(content):
    assert distances(load(content)) == DISTANCES


def test_latitude_and_longitude_give_kilometres():
    problem = load("City,Lon,Lat\npole,10,90\nequator,-70,0\n")
    assert distances(problem)[0][1] == pytest.approx(10_007.557, abs=0.001)


def test_files_are_matched_by_label():
    problem = load(MATRIX, "name,x,y\nYSTAD,1.5,0\nMalmö,0,0\nLund,1.5,2\n")
    assert distances(problem, 1) == DISTANCES
    with pytest.raises(InputError, match="f1: has no city 'Lund', which f0 has"):
        load(MATRIX, POINTS.replace("Lund", "Kivik"))


def test_a_cyrillic_code_page_is_guessed_or_given():
    content = "name,x,y\nМосква,0,0\nСамара,1,1\nНижний Новгород,2,2\n".encode("cp1251")
    with pytest.warns(UserWarning, match="set problem.encoding"):
        assert load(content).labels[0] == "Москва"
    assert load(content, encoding="cp1251").labels[1] == "Самара"


def test_an_ambiguous_number_needs_the_decimal_mark():
    text = "name;x;y\na;0;0\nb;1.234;0\n"
    with pytest.raises(InputError, match=r"line 3: 1\.234 may hold .* problem\.decimal"):
        load(text)
    assert distances(load(text, decimal="comma"))[0][1] == 1234
    assert distances(load(text, decimal="point"))[0][1] == pytest.approx(1.234, rel=1e-12)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "the file is empty"),
        ("name,x,y\nÅäö,0,0\n".encode() + b"\xff,1,1", "line 3: not utf-8"),
        (POINTS.replace("1.5,2", "1.5,"), "line 3: expected a number, found an empty cell"),
        (POINTS.replace("1.5,2", "1,5,2"), "line 3: more cells than the header"),
        (POINTS.replace("Ystad", "Lund"), "line 4: 'Lund' is already on line 3"),
        ("name,lat,lon\na,0,0\nb,120,0", "line 3: 120 is not a latitude"),
        (MATRIX.replace("\nLund", "\nKivik"), "line 3: row 'Kivik' has no column"),
        (MATRIX.replace("Ystad,1.5,2,0\n", ""), "line 3: neither"),
        (MATRIX[:-5], "line 4: expected a number"),
        (gzip.compress(POINTS.encode(), mtime=0)[:-9], "damaged gzip"),
        (as_npy(np.zeros((9, 9))).replace(b"(9, 9), }      ", b"(9999, 9999), }"), "claims shape"),
        (as_npy(np.array([[0, np.nan], [1, 0]])), "not a number"),
        (b"PK\x03\x04 workbook", "damaged workbook"),
    ],
    ids=lambda value: repr(value[:24]),
)
def test_faults_name_their_cause(content, message):
    with pytest.raises(InputError, match=f"f0.*{message}"):
        load(content)


@pytest.mark.parametrize(
    "clean",
    [
        POINTS.encode(),
        MATRIX.encode(),
        TSPLIB.encode(),
        as_npy(np.array(DISTANCES)),
        as_parquet(x=[0, 1], y=[2, 3]),
    ],
    ids=["points", "matrix", "tsplib", "npy", "parquet"],
)
@given(
    at=st.floats(0, 1),
    cut=st.sampled_from([0, 1, 3, 12, 999]),
    noise=st.text('0,;"\n-.eE x\0é', max_size=3),
)
def test_a_damaged_file_reads_or_gives_an_input_error(clean, at, cut, noise):
    start = int(at * len(clean))
    with contextlib.suppress(InputError):
        problem = load(clean[:start] + noise.encode() + clean[start + cut :])
        assert np.isfinite(
            problem.evaluate(np.arange(problem.encoding.n, dtype=np.int32)[None])
        ).all()
