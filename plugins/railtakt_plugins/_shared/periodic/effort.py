"""How much of a solver's budget is left, and a search that Ctrl-C can stop."""

import math
import time
from collections.abc import Callable, Iterator
from concurrent.futures import Future, wait
from contextlib import contextmanager
from threading import Thread
from typing import TypeVar

from railtakt.model import Budget
from railtakt.model.network import OVERTIME as OVERTIME

T = TypeVar("T")

_TICK = 0.1
"""Seconds between two reports of progress."""


class Effort:
    """The work and the time that one solver call has used."""

    def __init__(self, budget: Budget, report: Callable[[str, float, float | None, str], None]):
        self.budget = budget
        self.spent = 0.0
        self.interrupted = False
        self.detail = ""
        """What the next report of progress says."""
        self._report = report
        self._started = time.monotonic()
        self._reported = -math.inf

    def work_left(self, times: float = 1) -> float:
        """The work that is left of `times` the budget. With `OVERTIME`, of the most that it
        allows."""
        work, most = self.budget.work or math.inf, self.budget.most_work
        if most and times > 1:
            return max(most * times / OVERTIME, work) - self.spent
        return times * work - self.spent

    def renew_overtime(self) -> None:
        """Grant the overtime once more, so that a failure can be explained after a long search."""
        most = max(self.budget.most_work or 0, OVERTIME * (self.budget.work or 0))
        if self.budget.most_work:
            self.budget = self.budget.replace(most_work=self.spent + most)

    def seconds_left(self) -> float:
        return (self.budget.time_limit or math.inf) - (time.monotonic() - self._started)

    def refund(self, seconds: float) -> None:
        """Leave these seconds, such as those of compiling, out of the time limit."""
        self._started += seconds

    def used(self) -> float:
        """The share of the work or of the time that is gone, whichever is more."""
        seconds = time.monotonic() - self._started
        work, limit = self.budget.work or math.inf, self.budget.time_limit or math.inf
        return max(self.spent / work, seconds / limit)

    def share(self, part: float) -> float:
        """This part of the work that is left. With no limit on work, seconds count as work."""
        return part * (self.work_left() if self.budget.work else self.seconds_left())

    def allows(self, times: float = 1) -> bool:
        """Whether the search may go on, if it may use `times` the budget's work."""
        return not self.interrupted and self.work_left(times) > 0 and self.seconds_left() > 0

    def portion(self, budget: Budget) -> "Effort":
        """The account of a search with a smaller budget, whose progress shows as part of this
        one's."""
        limit = self.budget.time_limit
        before, total = (
            (limit - self.seconds_left(), limit) if limit else (self.spent, self.budget.work)
        )

        def report(stage: str, done: float, _: float | None, detail: str) -> None:
            self._report(stage, min(before + done, total or math.inf), total, detail)

        return Effort(budget, report)

    def report(self) -> None:
        now = time.monotonic()
        if now - self._reported < _TICK:
            return
        self._reported = now
        if limit := self.budget.time_limit:
            self._report("solver", min(now - self._started, limit), limit, self.detail)
        else:
            done = min(self.spent, self.budget.work or math.inf)
            self._report("solver", done, self.budget.work, self.detail)

    @contextmanager
    def until_interrupted(self) -> Iterator[None]:
        """Let Ctrl-C end the block, and record that in `interrupted`."""
        try:
            yield
        except KeyboardInterrupt:
            self.interrupted = True

    def watch(self, search: Callable[[], T], stop: Callable[[], object] | None) -> T:
        """Run a search that blocks in native code, with progress. Ctrl-C calls `stop`.

        A search that has no `stop` is left to end by itself, and the interruption is raised.
        """
        running = _in_background(search)
        while True:
            try:
                if self.interrupted and stop:
                    stop()
                self.report()
                if wait([running], _TICK).done:
                    return running.result()
            except BaseException as error:
                self.interrupted = True
                if stop is None:
                    raise
                stop()
                if not isinstance(error, KeyboardInterrupt):
                    raise


def _in_background(search: Callable[[], T]) -> Future[T]:
    """Run the search on a daemon thread, which does not hold up the end of the program."""
    future: Future[T] = Future()

    def run() -> None:
        try:
            future.set_result(search())
        except BaseException as error:
            future.set_exception(error)

    Thread(target=run, daemon=True).start()
    return future
