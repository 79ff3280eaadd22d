"""What a run holds in MLflow."""

import csv
import hashlib
import io
import json
import shlex
import subprocess
from pathlib import Path

import numpy as np
import pytest
from mlflow import MlflowClient
from PIL import Image
from support import QUIET, said, summary_of

from skerry.islands import load
from skerry.tracking.mirror.description import describe_run
from skerry.tracking.plots.run import write_plots
from skerry.tracking.store.folder import RunFolder
from skerry.tracking.store.provenance import repeating_command

SMALL = ["algorithm=nsga2", "algorithm.population=10", "budget.generations=40"]


@pytest.fixture
def mirrored(uri, following):
    def mirrored(result):
        mirror = following(uri)
        assert mirror.finish(result.path) is None
        return MlflowClient(uri).get_run(mirror.run_id(result.path))

    return mirrored


def test_a_run_from_a_file_says_what_applies_and_how_to_repeat_it(search, mirrored, capsys):
    points = np.random.default_rng(0).integers(0, 99, (15, 2))
    text = "name,x,y\n" + "".join(f"t{n},{x},{y}\n" for n, (x, y) in enumerate(points))
    Path("my towns.csv").write_text(text)
    git = ["git", "-c", "user.name=test", "-c", "user.email=test@localhost"]
    for words in (["init"], ["commit", "--allow-empty", "--no-gpg-sign", "-m", "first"]):
        subprocess.run([*git, *words], check=True, capture_output=True)
    result = search(*SMALL, "problem.files='my towns.csv'", "seed=7", "notes=first try")
    run = mirrored(result)

    parameters, tags = run.data.params, run.data.tags
    headline = {"problem": "my towns", "method": "nsga2", "seed": "7"}
    released = {"algorithm.population": "10", "choice.algorithm": "nsga2", "choice.problem": "tsp"}
    assert (headline | released).items() <= parameters.items()
    assert "algorithm.population=10" in shlex.split(parameters["overrides"])
    assert "None" not in parameters.values()
    idle = ("problem.cities", "islands.migrants", "choice.islands_topology", "alternatives.quality")
    assert parameters.keys().isdisjoint(idle)

    (dataset,) = (each.dataset for each in run.inputs.dataset_inputs)
    checksum = hashlib.sha256(text.encode()).hexdigest()
    assert (dataset.name, json.loads(dataset.profile)["sha256"]) == ("my towns.csv", checksum)
    assert checksum.startswith(dataset.digest)

    (best,) = result.front.to_pylist()
    assert run.data.metrics["best"] == best[result.summary["objectives"][0]["name"]]
    found, effort, _, notes, *_, command = tags["mlflow.note.content"].splitlines()
    assert f"{run.data.metrics['best']:,.10g}" in found
    assert (effort.startswith("Finished after 40 generations"), notes) == (True, "first try")
    assert command.strip("`") == tags["mlflow.source.name"]
    head = subprocess.check_output([*git, "rev-parse", "HEAD"], text=True).strip()
    assert tags["mlflow.source.git.commit"] == head
    said(capsys, *shlex.split(command.strip("`"))[1:], "out=again")
    assert load("again").front == result.front


def test_the_command_of_a_run_in_a_stored_study_repeats_that_run_alone(capsys):
    Path("conf/study").mkdir(parents=True)
    sweeper = "hydra: {mode: MULTIRUN, sweeper: {params: {seed: '1,2'}}}"
    Path("conf/study/mine.yaml").write_text(f"# @package _global_\n{sweeper}\n")
    said(capsys, "run", "--config-dir", "conf", "study=mine", *SMALL, *QUIET, "out=study")
    folder = RunFolder(next(Path("study").glob("seed_2-*")))
    command = repeating_command(folder.summary(), folder.config())
    said(capsys, *shlex.split(command)[1:], "out=again")
    assert load("again").front == load(folder.path).front


@pytest.mark.parametrize("objectives", [2, 3])
def test_migrants_are_counted_and_the_front_is_a_table_and_pictures(
    search, mirrored, uri, objectives
):
    result = search(*SMALL, "islands=ring", "problem.cities=20", f"problem.objectives={objectives}")
    folder = RunFolder(result.path)
    write_plots(folder)
    run, client = mirrored(result), MlflowClient(uri)

    moves = folder.table("migrations").to_pylist()
    assert sum(row["accepted"] for row in moves) > 0
    for count, owner in (("sent", "source"), ("accepted", "target")):
        for prefix, islands in (("", range(4)), ("island_1/", [1])):
            history = client.get_metric_history(run.info.run_id, f"{prefix}migrants_{count}")
            assert {each.step: each.value for each in history} == {
                step: sum(r[count] for r in moves if r["epoch"] <= step and r[owner] in islands)
                for step in range(5)
            }

    artifacts = Path(client.download_artifacts(run.info.run_id, ""))
    table = list(csv.DictReader(io.StringIO((artifacts / "front.csv").read_text())))
    assert [float(row["length_2"]) for row in table] == result.front["length_2"].to_pylist()
    epochs = folder.table("fronts")["epoch"].to_pylist()
    pictures = [next(artifacts.glob(f"images/*epoch+step+{at}+*skerry.png")) for at in epochs]
    below_the_title = {np.asarray(Image.open(each))[50:].tobytes() for each in pictures}
    assert len(below_the_title) == len(epochs) > 3
    assert (artifacts / "config.yaml").read_bytes() == (result.path / "config.yaml").read_bytes()


def test_a_description_that_the_user_has_edited_stays(uri, new_run, following):
    folder, mirror, client = new_run(), following(uri), MlflowClient(uri)
    mirror.finish(folder)
    client.set_tag(run_id := mirror.run_id(folder), "mlflow.note.content", "my own words")
    assert mirror.finish(folder) is None
    assert client.get_run(run_id).data.tags["mlflow.note.content"] == "my own words"


def test_a_description_fits_a_tag_however_long_its_parts(new_run):
    summary = summary_of(new_run()) | {"warnings": ["<" * 900] * 9}
    text = describe_run(summary, {"notes": "*" * 9000}, ["The result."])
    assert (text.startswith("The result."), len(text) <= 8000) == (True, True)


def test_sync_nests_a_study_and_gives_its_parent_the_comparison(uri, capsys):
    grid = ["algorithm=nsga2", "algorithm.population=8,10", "budget.generations=10", "out=study"]
    said(capsys, "run", "-m", *grid, *QUIET)
    said(capsys, "sync", "study", f"tracking.uri={uri}")
    client = MlflowClient(uri)
    children = [client.get_run(summary_of(run)["mlflow_run_id"]) for run in Path().glob("study/p*")]
    (parent,) = {child.data.tags["mlflow.parentRunId"] for child in children}
    run = client.get_run(parent)
    assert (len(children), run.info.status) == (2, "FINISHED")
    assert "too few runs" in run.data.tags["skerry.result"]
    names = {each.path for each in client.list_artifacts(parent)}
    assert {"report.html", "ranks.csv", "plots"} <= names
