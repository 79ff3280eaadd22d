"""What a newcomer sees in Chromium, from the address that `skerry ui` prints."""

import re
import socket
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest
from playwright.sync_api import expect
from support import start, wait_for

from skerry.deploy.node import end_family, free_port
from skerry.islands import run
from skerry.islands.cli.main import main

pytestmark = pytest.mark.slow

NOTES = "<b>mine</b> *not bold* ![x](http://127.0.0.1:9/x.png)"
SMALL = ["problem.files=[distance.csv,toll.csv]", "runtime=inline", "algorithm.population=20"]
expect.set_options(timeout=60_000)


@pytest.fixture(scope="module")
def served(browser, tmp_path_factory):
    """A study and six runs, behind one server."""
    with pytest.MonkeyPatch.context() as patch:
        patch.chdir(tmp_path_factory.mktemp("ui"))
        for seed, name in enumerate(("distance", "toll")):
            points = np.random.default_rng(seed).integers(0, 999, (30, 2))
            rows = (f"town {number},{x},{y}\n" for number, (x, y) in enumerate(points))
            Path(f"{name}.csv").write_text("name,x,y\n" + "".join(rows))
        grid = ["algorithm=ga,nsga2", "seed=range(5)", "budget.generations=40", "out=runs/study"]
        assert main(["run", "-m", *SMALL, *grid]) == 0
        common = [*SMALL, "islands=ring", "budget.generations=100", f"notes='{NOTES}'"]
        runs = {
            name: run(None, [f"algorithm={method}", f"seed={seed}", *common], f"runs/{name}")
            for method in ("nsga2", "ga")
            for seed in range(3)
            for name in [f"{method}-{seed}"]
        }
        server = start("ui", "--port", port := free_port())
    try:
        address = next(line for line in server.stdout if "http://" in line).strip()
        wait_for(lambda: server.poll() is not None or is_open(port))
        yield SimpleNamespace(address=address, runs=runs)
    finally:
        end_family(server)


def is_open(port):
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", port)) == 0


@pytest.fixture
def page(browser, served):
    page = browser.new_page(viewport={"width": 1600, "height": 900})
    page.set_default_timeout(90_000)
    page.goto(served.address)
    yield page
    page.close()


def cell(page, row, column):
    return page.locator(f'.ag-row[row-index="{row}"] [col-id="{column}"]')


def scroll_to_section(page, name):
    headers = page.get_by_test_id("experiment-view-compare-runs-section-header")
    headers.filter(has_text=name).evaluate("header => header.scrollIntoView()")


def pictures(page, title):
    """Scrolls to the card with this title, and waits for a picture in it."""
    card = page.get_by_test_id("experiment-view-compare-runs-card").filter(has_text=title).first
    card.scroll_into_view_if_needed()
    expect(card.locator("img").first).to_be_in_viewport()
    return card


def test_the_table_names_the_best_run_and_outlasts_a_visit_to_it(page, served):
    for name in ("problem", "method", "seed", "hypervolume", "evaluations", "seconds"):
        expect(page.get_by_role("columnheader", name=name, exact=True).first).to_be_in_viewport()
    page.get_by_role("columnheader", name="hypervolume").last.click()
    expect(page).to_have_url(re.compile("orderByKey=metrics"))
    name, best = max(served.runs.items(), key=lambda pair: pair[1].summary["hypervolume"])
    expect(cell(page, 0, "attributes.`Run Name`").get_by_role("link")).to_have_text(name)
    expect(cell(page, 0, "params.`method`")).to_have_text("nsga2")
    shown = cell(page, 0, "metrics.`hypervolume`").text_content()
    assert float(shown) == pytest.approx(best.summary["hypervolume"])

    page.get_by_role("link", name=name).click()
    for text in (NOTES, f"A front of {len(best.front)} points"):
        expect(page.get_by_text(text).first).to_be_visible()
    expect(page.get_by_text("distance.csv (")).to_be_in_viewport(ratio=1)
    expect(page.get_by_text("Model registry")).to_be_visible()  # and not the GenAI menu
    page.go_back()
    expect(cell(page, 0, "params.`method`")).to_have_text("nsga2")


def test_the_charts_overlay_the_curves_and_show_fronts_and_diversity(page):
    page.locator('label:has(input[value="CHART"])').click()
    for place, clock in enumerate(("evaluations", "seconds")):
        chart = page.locator(".js-plotly-plot").nth(place)
        expect(chart.locator(".scatterlayer .points:has(.point)")).to_have_count(6)
        colours = chart.locator(".point").evaluate_all("all => all.map(each => each.style.fill)")
        assert len(set(colours)) == 6
        expect(chart.locator(".xtitle")).to_have_text(clock)
    scroll_to_section(page, "Fronts")
    expect(pictures(page, "plots/front").locator("img")).to_have_count(6)
    card = pictures(page, "plots/front by epoch")
    with page.expect_response(re.compile(r"epoch%2Bstep%2B1%2B")) as next_picture:
        card.get_by_role("slider").press("ArrowRight")
    assert next_picture.value.ok
    scroll_to_section(page, "Diversity of each island")
    expect(pictures(page, "plots/diversity").locator("img")).to_have_count(6)


def test_a_runs_own_curves_come_first_and_its_front_is_a_table(page, served):
    page.get_by_role("link", name="ga-0", exact=True).click()
    page.get_by_role("tab", name="Model metrics").click()
    expect(
        page.get_by_text(re.compile(r"^(all_islands|island_0|Model metrics \()")).first
    ).to_contain_text("all_islands")
    page.get_by_role("tab", name="Artifacts").click()
    page.get_by_text("front.csv", exact=True).first.click()
    first = served.runs["ga-0"].front["solution"][0].as_py()
    expect(page.get_by_text(", ".join(f'"town {town}"' for town in first)).first).to_be_visible()


def test_a_studys_parent_gives_the_verdict_tables_and_plots(page):
    page.get_by_role("link", name="study", exact=True).click()
    expect(page.get_by_text("nsga2 is better than ga in hypervolume").first).to_be_in_viewport()
    expect(page.locator("table", has_text="median").first).to_contain_text("distance+toll")
    page.get_by_role("tab", name="Model metrics").click()
    pictures(page, "Convergence")


def test_any_server_shows_the_columns_as_a_shared_view(browser, served):
    """A browser with settings of its own gets the page as a plain MLflow server would give it."""
    page = browser.new_page(viewport={"width": 1600, "height": 900})
    own = 'MLflowLocalStorage-1.1-ExperimentPage-["1"]-ReactComponentState'
    page.add_init_script(f"localStorage.setItem({own!r}, '{{}}')")
    page.goto(served.address)
    expect(page.get_by_text("viewing a shared view")).to_be_visible()
    expect(cell(page, 0, "params.`method`")).to_have_text("ga")
    page.get_by_test_id("saved-views-trigger").click()
    page.get_by_text("Skerry: best first").click()
    expect(cell(page, 0, "params.`method`")).to_have_text("nsga2")
    page.close()
