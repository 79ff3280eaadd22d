"""`skerry run --multirun`: a grid, or a search for good settings by one of Hydra's sweepers."""

import shlex
import time
from argparse import Namespace
from pathlib import Path
from typing import Any

import numpy as np
from hydra.core.hydra_config import HydraConfig

from skerry.islands.cli.closing import shown, where_to_look
from skerry.islands.cli.hydra_app import run_application
from skerry.islands.cli.main import FAILED
from skerry.islands.config.compose import Composer, quoted
from skerry.islands.config.construct import construct
from skerry.islands.config.settings import RuntimeSettings
from skerry.islands.config.stored import Composed
from skerry.islands.config.sweep import Point, expand
from skerry.islands.study.planning import default_folder
from skerry.islands.study.study import Study
from skerry.operators.errors import RunError, require
from skerry.tracking.publishing.publisher import Publisher
from skerry.tracking.store.secrets import without_credentials


def run_grid(arguments: Namespace, base: Composed, publisher: Publisher) -> int:
    points = expand(Composer(arguments.config_dir), arguments.overrides, True).points
    require(
        len({str(point.composed.values["out"]) for point in points}) == 1,
        "out= names the study's one folder, so it cannot vary",
    )
    study = _study(arguments, base, default_folder(points), publisher)
    with study.open():
        tally = study.run(points)
    counts = {"finished": tally.finished, "skipped as done": tally.skipped, "failed": tally.failed}
    print("Study: " + ", ".join(f"{len(runs):,} {name}" for name, runs in counts.items()))
    _say_where(study, publisher)
    return FAILED if tally.failed else 0


def run_tuning(arguments: Namespace, base: Composed, publisher: Publisher) -> int:
    """Each trial is a study of its settings on every instance and seed."""
    composer, tuning = Composer(arguments.config_dir), base.values["tuning"]
    instances = construct(tuning["instances"], list[list[str]], "tuning.instances") or [[]]
    seeds = construct(tuning["seeds"], list[int], "tuning.seeds") or [base.values["seed"]]
    study = _study(
        arguments, base, Path("runs", f"{time.strftime('%Y%m%d-%H%M%S')}-tuning"), publisher
    )

    def score(_: Any) -> float:
        trial = list(HydraConfig.get().overrides.task)
        varied = [[*instance, f"seed={seed}"] for instance in instances for seed in seeds]
        tally = study.run([Point(words, composer.compose(trial + words)) for words in varied])
        for label, error in tally.failed.items():
            raise RunError(f"{label}: {error}")
        summaries = [folder.summary() for folder in tally.finished + tally.skipped]
        return float(np.mean([s["hypervolume"] / np.prod(s["objective_scale"]) for s in summaries]))

    words = [
        "--multirun",
        *composer.normalised(arguments.overrides),
        f"hydra.sweep.dir={quoted(str(study.path / 'trials'))}",
    ]
    with study.open():
        run_application(
            words + [f"--config-dir={arguments.config_dir}"] * bool(arguments.config_dir), score
        )
    for best in study.path.glob("trials/optimization_results.yaml"):
        print(best.read_text(), end="")
    _say_where(study, publisher)
    return 0


def _study(arguments: Namespace, base: Composed, default: Path, publisher: Publisher) -> Study:
    runtime = construct(base.values["runtime"], RuntimeSettings, "runtime")
    require(
        runtime.evaluators == 1, "a study gives each run one core, so runtime.evaluators has no use"
    )
    words = ["--config-dir", arguments.config_dir] * bool(arguments.config_dir)
    words += without_credentials(list(arguments.overrides))
    command = shlex.join(["skerry", "run", "--multirun", *map(str, words)])
    return Study(Path(str(base.values["out"] or default)), runtime, publisher, command)


def _say_where(study: Study, publisher: Publisher) -> None:
    print(f"  results  {shown(study.path)}")
    print(f"  compare  skerry compare {shlex.quote(shown(study.path))}")
    if publisher.uri:
        print(f"  mlflow   {where_to_look(publisher)}")
