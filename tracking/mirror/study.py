"""A study's parent run in MLflow, which holds the comparison of its runs."""

from pathlib import Path
from typing import Any

from skerry.tracking.mirror import artifacts
from skerry.tracking.mirror.description import describe_study
from skerry.tracking.mirror.entries import Heading, LogBatch, source_tags, valid_names
from skerry.tracking.mirror.store import FOLDER_TAG, KEY_TAG, Store
from skerry.tracking.mirror.views import COLOUR_TAG, RESULT_TAG


class Parent:
    def __init__(self, store: Store, folder: Path, key: str, started: float, command: str) -> None:
        self._store, self._folder, self.ended = store, folder, False
        if found := store.find(key):
            self.run = found.info
            store.reopen(self.run)
        else:
            tags = {KEY_TAG: key, FOLDER_TAG: str(folder), RESULT_TAG: "A study"}
            tags |= {COLOUR_TAG: store.next_colour()} | source_tags(command)
            self.run = store.create(Heading(folder.name, int(started * 1000), tags))

    def end(self, status: str) -> None:
        self._store.end(self.run, status)
        self.ended = True

    def show(self, comparison: dict[str, Any]) -> None:
        """Takes what `publishing.comparing` has made."""
        out, verdict = Path(comparison["out"]), comparison["verdict"]
        files = artifacts.files(out, ("report.html", "*.csv", "plots/*.png"))
        plots = sorted(out.glob("plots/*.png"))
        for plot, name in zip(plots, valid_names([plot.stem for plot in plots]).values()):
            files |= artifacts.image(f"comparison/{name}", 0, plot)
        text = describe_study(self._folder, verdict, comparison["tables"], comparison["notes"])
        tags = self._store.described(self.run, text) | {RESULT_TAG: verdict[:1000]}
        self._store.log(
            self.run, LogBatch(tags=tags | ({artifacts.IMAGES_TAG: "True"} if plots else {}))
        )
        self._store.upload_all(self.run, files)
