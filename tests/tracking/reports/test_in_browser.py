import contextlib
import hashlib
from pathlib import Path

import numpy as np
import pytest
from forms import FORMS, MARKUP, Weighted
from playwright.sync_api import expect
from support import skerry

from skerry.operators import Bits, Integers, Permutation, Real, Subset
from skerry.problems import define_problem
from skerry.tracking.store.folder import RunFolder, front_table
from skerry.tracking.store.solutions import solution_column

pytestmark = pytest.mark.slow

ATTACK = "</script><script>alert(1)</script>"
expect.set_options(timeout=90_000)


@contextlib.contextmanager
def opened(browser, path):
    """Fails on any error, dialog or request that the page makes."""
    page, faults, url = browser.new_page(), [], Path(path).absolute().as_uri()
    page.on("console", lambda message: message.type == "error" and faults.append(message.text))
    page.on("pageerror", lambda error: faults.append(str(error)))
    page.on("dialog", lambda dialog: (faults.append("a dialog"), dialog.dismiss()))
    page.on("request", lambda request: request.url != url and faults.append(request.url))
    page.goto(url)
    yield page
    page.close()
    assert faults == []


def inked(page):
    return page.evaluate(
        "() => { const c = document.querySelector('#drawing canvas');"
        "return c.getContext('2d').getImageData(0, 0, c.width, c.height).data.some(v => v) }"
    )


def seconds(result):
    return f"{result.summary['seconds']['search']:.2f}"


def test_both_reports(browser, search, capsys):
    labels = [ATTACK, *(f"city {number}" for number in range(11))]
    for seed, name in enumerate(("<img src=x>", "b")):
        points = np.random.default_rng(seed).integers(0, 99, (12, 2))
        Path(f"{name}.csv").write_text(
            "name,x,y\n" + "".join(f"{n},{x},{y}\n" for n, (x, y) in zip(labels, points))
        )
    checksum = hashlib.sha256(Path("b.csv").read_bytes()).hexdigest()
    common = ["problem.files=['<img src=x>.csv',b.csv]", "budget.generations=20"]
    result = search(*common, "algorithm=nsga2", "tracking.plots=true", out="runs/a")
    with opened(browser, "runs/a/report.html") as page:
        expect(page.locator("#picked")).to_contain_text("the suggested knee")
        page.locator("#front").click(position={"x": 70, "y": 25})
        expect(page.locator("#picked")).to_have_text("Point 1")
        first = result.front.to_pylist()[0]
        assert page.locator("#items").text_content().split(" → ") == [
            labels[city] for city in first["solution"]
        ]
        assert float(page.locator("#values td").nth(3).text_content()) == pytest.approx(first["b"])
        assert inked(page)
        expect(page.locator("#given")).to_contain_text("budget.generations20")
        expect(page.locator("#command")).to_contain_text("algorithm=nsga2")
        expect(page.locator("#settings")).to_contain_text("algorithm.population100")
        expect(page.locator("#settings")).not_to_contain_text("problem.cities")
        expect(page.locator("#inputs")).to_contain_text(f"b.csv{checksum}")
        expect(page.locator("#times")).to_contain_text(f"search{seconds(result)} s")
    with pytest.warns(UserWarning, match="no effect"):
        other = search(*common, "algorithm=ga", "runtime.workers=2", out="runs/b")
    skerry(capsys, "compare", "runs")
    with opened(browser, "runs/comparison/report.html") as page:
        expect(page.locator("#verdict")).to_contain_text("too few runs")
        expect(page.locator("#ranks")).to_contain_text("<img src=x>+b")
        expect(page.locator("#warnings")).to_contain_text("in 1 run: runtime.workers has no effect")
        expect(page.locator("#settings")).to_contain_text("choice.algorithmgansga2")
        expect(page.locator("#shared")).to_contain_text("budget.generations20")
        expect(page.locator("#inputs")).to_contain_text(f"b.csv{checksum}")
        expect(page.locator("#times tr").nth(1).locator("td").nth(5)).to_have_text(seconds(other))
        assert (
            page.evaluate("[...document.images].map(image => image.naturalWidth > 0)") == [True] * 5
        )


XY = np.random.default_rng(0).random((8, 2))


@pytest.mark.parametrize(
    ("encoding", "width", "drawing"),
    [
        (Subset(8, 3), 3, {"kind": "points", "points": XY}),
        (Integers(8, 3), 1, {"kind": "grid", "columns": 4}),
        (Permutation(8), 2, {"kind": "schedule", "durations": XY[:, 0]}),
        (Bits(8), 4, None),
        (Real(8, -1, 1), 2, None),
    ],
    ids=lambda value: type(value).__name__,
)
def test_every_drawing(browser, search, capsys, encoding, width, drawing):
    weights = np.random.default_rng(1).normal(size=(encoding.length, width))
    problem = define_problem(
        encoding, dict.fromkeys("abcd"[:width], "max"), lambda x: x @ weights, drawing=drawing
    )
    search("algorithm=nsga2", "budget.generations=3", problem=problem, out="run")
    skerry(capsys, "report", "run")
    with opened(browser, "run/report.html") as page:
        expect(page.locator("#values tr")).to_have_count(width)
        assert inked(page)


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("sets", [False, True], ids=["front", "alternatives"])
def test_every_form(browser, search, capsys, form, sets):
    problem = Weighted(*FORMS[form], objectives=1 if sets else 2)
    how = ["alternatives.count=3", "algorithm.effort=0.05"] if sets else ["algorithm=nsga2"]
    best = search(*how, "budget.generations=3", problem=problem, out="run").best["solution"]
    skerry(capsys, "report", "run")
    with opened(browser, "run/report.html") as page:
        expect(page.locator("#picked")).to_contain_text("knee")
        text, first = page.locator("#items").text_content(), best[0] if sets else best
        assert "undefined" not in text
        assert page.locator("#drawing > figure").count() == (form != "choice") * (3 if sets else 1)
        if form == "roster":
            line = page.locator(".roster tr").nth(3)
            assert line.locator("th").text_content() == MARKUP
            assert line.locator("td").all_text_contents() == ["oel"[value] for value in first[2]]
            expect(page.locator(".legend").first).to_contain_text("e: early")
        elif form != "choice":
            assert inked(page)
        if form in ("routes", "queues"):
            stops = [problem.names["items"][stop] for stop in first[2]]
            assert f"{MARKUP}: {' → '.join(stops)}" in text


def test_a_front_of_100_000_points(browser, search, capsys):
    folder = RunFolder(search("algorithm=nsga2", "budget.generations=1").path)
    tours = np.random.default_rng(0).permuted(
        np.tile(np.arange(100, dtype=np.int32), (100_000, 1)), axis=1
    )
    x = np.linspace(1, 9, len(tours))
    column = solution_column(Permutation(100), tours)
    folder.write_table(
        "front", front_table(column, np.column_stack([x, 1 / x]), folder.objectives())
    )
    skerry(capsys, "report", folder.path)
    with opened(browser, folder.path / "report.html") as page:
        expect(page.locator("#picked")).to_contain_text("knee")
        page.locator("#front").click(position={"x": 400, "y": 400})
        expect(page.locator("#picked")).not_to_contain_text("knee")
        row = int(page.locator("#picked").text_content().split()[1]) - 1
        assert page.locator("#items").text_content() == " → ".join(map(str, tours[row] + 1))
