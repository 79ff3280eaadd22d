"""A progress bar on a terminal or in a notebook, and an occasional plain line elsewhere."""

import datetime
import html
import sys
import time

_FIRST_PAUSE_SECONDS, _LONGEST_PAUSE_SECONDS = 2.0, 60.0


def _in_notebook() -> bool:
    shell = "IPython.display" in sys.modules and sys.modules["IPython"].get_ipython()
    return hasattr(shell, "kernel")


class Meter:
    def __init__(self, text: str) -> None:
        self._next_line, self._pause = 0.0, _FIRST_PAUSE_SECONDS
        self._bar = self._cell = None
        if _in_notebook():
            self._cell = sys.modules["IPython.display"].display(
                {"text/plain": text}, raw=True, display_id=True
            )
            return
        if not sys.stderr.isatty():
            self.say(text)
            return
        from rich.console import Console
        from rich.progress import BarColumn, Progress, TextColumn

        columns = (BarColumn(20), TextColumn("{task.description}", markup=False))
        self._bar = Progress(
            *columns, console=Console(stderr=True), transient=True, refresh_per_second=4
        )
        self._task = self._bar.add_task(text, total=None)
        self._bar.start()

    def show(self, share: float | None, text: str, seconds_left: float | None) -> None:
        text = text if share is None else f"{share:4.0%} {text}"
        if seconds_left is not None:
            text += f", {datetime.timedelta(seconds=round(min(seconds_left, 1e9)))} left"
        if self._cell:
            value = "" if share is None else f' value="{share:.3f}"'
            bar = f"<progress{value}></progress> {html.escape(text)}"
            self._cell.update({"text/html": bar, "text/plain": text}, raw=True)
        elif self._bar:
            total = None if share is None else 1.0
            self._bar.update(self._task, description=text, total=total, completed=share or 0)
        elif time.monotonic() >= self._next_line:
            self.say(text)
            self._next_line = time.monotonic() + self._pause
            self._pause = min(self._pause * 1.2, _LONGEST_PAUSE_SECONDS)

    def say(self, text: str) -> None:
        if self._bar:
            self._bar.console.print(text, markup=False, highlight=False)
        else:
            print(text, file=sys.stderr, flush=True)

    def close(self) -> None:
        if self._bar:
            self._bar.stop()
