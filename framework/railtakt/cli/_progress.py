"""Progress on standard error: a live display on a terminal, and lines in a log."""

import time
from collections.abc import Callable
from threading import Event, Lock, Thread
from typing import Self

from rich.console import Console, Group, RenderableType
from rich.live import Live
from rich.progress_bar import ProgressBar
from rich.table import Column, Table
from rich.text import Text

from railtakt.cli._plain_text import plain
from railtakt.hookspecs import hookimpl
from railtakt.model import Progress

_FREE_LINES = 60
"""A log gets this many lines as soon as they are due, and then one more for each `_NEWS_S`."""
_NEWS_S = 5
"""Seconds between two lines of a log that differ only in their details."""
_SIGN_OF_LIFE_S = 10
_SLOWER_AFTER_S = 600
_SLOWDOWN = 6
"""After `_SLOWER_AFTER_S` of a run, those two intervals are this many times as long."""
_TICK_S = 0.5


class ProgressDisplay:
    """An observer that shows the round, the stage and the best timetable so far."""

    def __init__(self) -> None:
        console = Console(stderr=True, markup=False, highlight=False)
        if console.is_interactive:
            self._view: _Bar | ProgressLog = _Bar(console)
        else:
            self._view = ProgressLog(lambda line: console.print(Text(line), soft_wrap=True))

    def __enter__(self) -> Self:
        self._view.start()
        return self

    def __exit__(self, *_: object) -> None:
        self._view.stop()

    @hookimpl
    def progress(self, update: Progress) -> None:
        self._view.show(update)


class ProgressLog:
    """A line for each new round, stage or best timetable, and a sign of life between them."""

    def __init__(
        self, write: Callable[[str], object], clock: Callable[[], float] = time.monotonic
    ) -> None:
        self._write, self._clock = write, clock
        self._started = self._written_at = clock()
        self._latest: Progress | None = None
        self._written: Progress | None = None
        self._lines = 0
        self._stages: set[str] = set()
        self._steps: set[tuple[int | None, str, str | None]] = set()
        """The round, stage and best of each line. Stages that take turns are written only once."""
        self._lock, self._stopped = Lock(), Event()
        self._ticker = Thread(target=self._tick_until_stopped, daemon=True)

    def start(self) -> None:
        self._ticker.start()

    def stop(self) -> None:
        self._stopped.set()
        self._ticker.join()

    def show(self, update: Progress) -> None:
        self._latest = update
        self.write_if_due()

    def write_if_due(self) -> None:
        with self._lock:
            update, now = self._latest, self._clock()
            if update is None or not self._is_due(update, now):
                return
            self._written, self._written_at = update, now
            self._lines += 1
            self._stages.add(update.stage)
            self._steps.add((update.round, update.stage, update.best))
            self._write(_log_line(update, now - self._started))

    def _is_due(self, update: Progress, now: float) -> bool:
        if update.stage not in self._stages or self._written is None:
            return True
        elapsed = now - self._started
        is_new_step = (update.round, update.stage, update.best) not in self._steps
        if is_new_step and self._lines < _FREE_LINES + elapsed / _NEWS_S:
            return True
        is_news = is_new_step or _activity(update) != _activity(self._written)
        interval = _NEWS_S if is_news else _SIGN_OF_LIFE_S
        return now - self._written_at >= interval * (_SLOWDOWN if elapsed > _SLOWER_AFTER_S else 1)

    def _tick_until_stopped(self) -> None:
        """Write signs of life, because a stage may work for long without a report."""
        while not self._stopped.wait(_TICK_S):
            self.write_if_due()


class _Bar:
    """The time, the round and the best timetable, above a bar for the current stage."""

    def __init__(self, console: Console) -> None:
        self._started = time.monotonic()
        self._latest: Progress | None = None
        self._live = Live(console=console, transient=True, get_renderable=self._drawn)

    def start(self) -> None:
        self._live.start()

    def stop(self) -> None:
        self._live.stop()

    def show(self, update: Progress) -> None:
        self._latest = update

    def _drawn(self) -> RenderableType:
        update = self._latest or Progress(stage="start")
        heading = [_minutes(time.monotonic() - self._started)]
        if update.round is not None:
            heading += [f"round {update.round}", f"best so far: {update.best or 'none yet'}"]
        elif update.best:
            heading.append(f"best so far: {update.best}")
        row = Table.grid(Column(no_wrap=True), Column(no_wrap=True, ratio=1), padding=(0, 1))
        row.expand = True
        bar = ProgressBar(total=update.total or None, completed=update.done, width=24)
        row.add_row(bar, Text(_activity(update)))
        return Group(Text(plain("  ".join(heading)), style="bold"), row)


def _activity(update: Progress) -> str:
    return plain(f"{update.stage}: {update.detail}" if update.detail else update.stage)


def _log_line(update: Progress, seconds: float) -> str:
    """Such as "round 2, solver: cost 410 (35%); best so far: 1 conflict, cost 520 [0:12]"."""
    line = _activity(update)
    if update.round is not None:
        line = f"round {update.round}, {line}"
    if update.total and (percent := round(100 * min(update.done / update.total, 1))):
        line += f" ({percent}%)"
    if update.best:
        line += f"; best so far: {plain(update.best)}"
    return f"{line} [{_minutes(seconds)}]"


def _minutes(seconds: float) -> str:
    minutes, rest = divmod(int(seconds), 60)
    return f"{minutes}:{rest:02}"
