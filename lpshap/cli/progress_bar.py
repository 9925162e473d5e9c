"""Progress on standard error: notes always, and a bar on a terminal."""

import sys
import time
from contextlib import suppress
from typing import Any

from lpshap.cli import streams
from lpshap.progress import Progress

QUIET_SECONDS = 0.5  # a run shorter than this shows no bar, and loads no library for one
_REDRAW_SECONDS = 0.1


class ProgressBar(Progress):
    """A context manager, which leaves nothing of the bar behind."""

    def __init__(self, time_limit: float | None = None, *, silent: bool = False) -> None:
        self._silent = silent
        self._draws = not silent and sys.stderr is not None and sys.stderr.isatty()
        self._stage, self._stage_began = "", time.monotonic()
        self._next_draw = self._stage_began + QUIET_SECONDS
        self._deadline = self._stage_began + (time_limit or float("inf"))
        self._bar: Any = None

    def __enter__(self) -> "ProgressBar":
        return self

    def __exit__(self, *_: object) -> None:
        self._clear()

    def update(self, stage: str, fraction: float) -> None:
        now = time.monotonic()
        if stage != self._stage:
            self._stage, self._stage_began = stage, now
        if not self._draws or now < self._next_draw:
            return
        self._next_draw = now + _REDRAW_SECONDS
        fraction, left = min(1.0, max(0.0, fraction)), self._deadline - now
        if fraction and now > self._stage_began:
            left = min(left, (now - self._stage_began) * (1 - fraction) / fraction)
        try:
            self._bar = self._bar or _new_bar()
            fields = {"description": stage, "completed": fraction, "left": _remaining(left)}
            self._bar.update(self._bar.task_ids[0], refresh=True, **fields)
        except OSError:  # the terminal has gone, and the run goes on
            self._draws = False

    def note(self, text: str) -> None:
        if not self._silent:
            self._clear()
            streams.tell(text)

    def _clear(self) -> None:
        if self._bar is not None:
            with suppress(OSError):
                self._bar.stop()
            self._bar = None


def _new_bar() -> Any:
    from rich import progress
    from rich.console import Console

    bar = progress.Progress(
        progress.TextColumn("{task.description}", markup=False),
        progress.BarColumn(),
        progress.TaskProgressColumn(),
        progress.TextColumn("{task.fields[left]}"),
        console=Console(stderr=True),
        auto_refresh=False,
        transient=True,
        redirect_stdout=False,
        redirect_stderr=False,
    )
    bar.add_task("", total=1.0, left="")
    bar.start()
    bar.console.show_cursor(True)  # or a killed run would leave the terminal without one
    return bar


def _remaining(seconds: float) -> str:
    if seconds == float("inf"):
        return ""
    minutes, rest = divmod(max(0, round(seconds)), 60)
    return f"{minutes // 60}:{minutes % 60:02}:{rest:02} left"
