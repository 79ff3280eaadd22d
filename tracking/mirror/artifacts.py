"""Which of a folder's files go to MLflow, under which names, and those that are made for it."""

import csv
import io
import json
from pathlib import Path
from typing import Any

from PIL import Image

from skerry.operators.kernels.arrays import evenly_spaced
from skerry.tracking.mirror.views import DIVERSITY, EPOCHS, FRONT
from skerry.tracking.results.export import spreadsheet_safe
from skerry.tracking.results.labelling import labelled
from skerry.tracking.store.folder import RunFolder
from skerry.tracking.store.solutions import holds_sets, plain_solutions

Artifacts = dict[str, Path | bytes]  # by their paths in MLflow
IMAGES_TAG = "mlflow.loggedImages"
LIVE = ("fronts.parquet", "config.yaml")
FINAL = ("*.parquet", "config.yaml", "report.html", "plots/*.png")
IN_STUDY = ("front.parquet", *FINAL[1:])
_SMALL_PIXELS = 440  # so that two runs fit side by side
_TABLE_ROWS, _TABLE_ITEMS, _CELL_LENGTH = 500, 100_000, 1000  # The UI shows 500 rows.


def files(folder: Path, patterns: tuple[str, ...]) -> Artifacts:
    found = (file for pattern in patterns for file in sorted(folder.glob(pattern)))
    return {file.relative_to(folder).as_posix(): file for file in found}


def image(key: str, step: int, file: Path) -> Artifacts:
    """Named as `mlflow.log_image` would, but alike every time, so that it replaces itself. The
    second is the one that the UI shows small."""
    stem = f"images/{key.replace('/', '~')}+step+{step}+timestamp+0+skerry"
    return {f"{stem}.png": file, f"{stem}+compressed.png": _small(file)}


def _small(file: Path) -> Path | bytes:
    try:
        with Image.open(file) as picture:
            if max(picture.size) <= _SMALL_PIXELS:
                return file
            small = picture.convert("RGB")
    except OSError:  # A damaged picture must not keep back the other artifacts.
        return file
    small.thumbnail((_SMALL_PIXELS, _SMALL_PIXELS))
    small.save(stream := io.BytesIO(), "png", compress_level=1)
    return stream.getvalue()


def run_images(folder: RunFolder) -> Artifacts:
    images: Artifacts = {}
    for file in sorted(folder.path.glob("plots/fronts/epoch-*.png")):
        images |= image(EPOCHS, int(file.stem.removeprefix("epoch-")), file)
    for key in (FRONT, DIVERSITY):
        if (file := folder.path / f"{key}.png").exists():
            images |= image(key, 0, file)
    return images


def front_table(folder: RunFolder) -> bytes:
    """As CSV, which the UI shows and Parquet it does not: an even sample of a large front."""
    front, form = folder.table("front"), folder.problem()
    most = min(max(_TABLE_ITEMS // max(form["items"], 1), 10), _TABLE_ROWS)
    rows = evenly_spaced(len(front), most)
    sample = front.take(rows)

    def words(solution: Any) -> str:
        members = solution if holds_sets(form) else [solution]
        named = [labelled(member, form) for member in members]
        text = json.dumps(named if holds_sets(form) else named[0], ensure_ascii=False)
        return text[:_CELL_LENGTH] + "…" * (len(text) > _CELL_LENGTH)

    names = front.column_names[1:]
    columns = [(rows + 1).tolist(), *(sample[name].to_pylist() for name in names)]
    lines = zip(*columns, map(words, plain_solutions(sample["solution"], form)))
    text = io.StringIO()
    header = [f"point of {len(front)}", *names, "solution"]
    csv.writer(text).writerows(map(spreadsheet_safe, line) for line in (header, *lines))
    return text.getvalue().encode()
