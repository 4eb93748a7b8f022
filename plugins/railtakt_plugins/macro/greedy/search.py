"""The multi-start loop (Bešinović, Algorithm 10)."""

from collections.abc import Callable

import numpy as np

from railtakt.model import Budget, Event, EventNetwork, Schedule, Solution
from railtakt.toolkit.network.activity_list import table_of
from railtakt_plugins._shared.periodic.effort import Effort
from railtakt_plugins._shared.periodic.incumbent import Incumbent
from railtakt_plugins.macro.greedy.insertion import Insertion
from railtakt_plugins.macro.greedy.insertion_groups import LineNodes
from railtakt_plugins.macro.greedy.options import GreedyOptions
from railtakt_plugins.macro.greedy.selection import Selection

FRESH = 0.4
"""The share of the starts and of the budget for candidates that begin with no line at all."""
PATIENCE = 50
"""Failed starts after which, with no candidate yet, CP-SAT takes over."""
MOST_REINSERTED = 3


class MultiStart:
    def __init__(
        self, known: Incumbent, options: GreedyOptions, warn: Callable[[str], None]
    ) -> None:
        self._known, self._effort, self._warn = known, known.effort, warn
        self._starts, self._done = options.starts, 0
        self._chance = np.random.default_rng(known.effort.budget.seed % 2**31)
        self._best = Selection(known, options, self._chance)
        self._insertion = Insertion(known, self._best.worth(), self._chance)

    def run(self, start: Schedule | None) -> Solution:
        with self._effort.until_interrupted():
            if start and self._from_cp_sat(start):
                return self._best.solution()
            if self._known.core is None:
                self._search()
        return self._best.solution() if self._best.schedule else self._known.solution()

    def _search(self) -> None:
        self._start_afresh()
        if not self._best.schedule:
            self._from_cp_sat(None)
            if self._best.schedule:
                self._warn(
                    "greedy found no order in which every line fits, and went on from a schedule "
                    "by CP-SAT."
                )
        lines = self._insertion.lines
        while lines and self._best.schedule and self._done < self._starts and self._effort.allows():
            count = self._chance.integers(1, MOST_REINSERTED + 1)
            self._build(self._shuffled()[:count], self._best.schedule)

    def _start_afresh(self) -> None:
        """Build candidates from nothing. A line that found no room goes first in the next one."""
        effort, unplaced = self._effort, list[LineNodes]()
        effort.detail = effort.detail or "inserting lines"
        while effort.used() < FRESH and self._done < FRESH * self._starts:
            if self._done == PATIENCE and not self._best.schedule:
                return
            order = unplaced + [line for line in self._shuffled() if line not in unplaced]
            stuck = self._build(sorted(order, key=lambda line: line.optional is not None), None)
            unplaced = [stuck, *(line for line in unplaced[:2] if line != stuck)] if stuck else []

    def _shuffled(self) -> list[LineNodes]:
        lines = self._insertion.lines
        return [lines[index] for index in self._chance.permutation(len(lines))]

    def _build(self, order: list[LineNodes], base: Schedule | None) -> LineNodes | None:
        self._done += 1
        built = self._insertion.build(order, base)
        if isinstance(built, Schedule):
            self._best.offer(built)
        self._effort.report()
        return built if isinstance(built, LineNodes) else None

    def _from_cp_sat(self, start: Schedule | None) -> bool:
        """Get a schedule from CP-SAT. True if it mended a broken start, whose orders must stay."""
        from railtakt_plugins._shared.periodic.sat.first_schedule import begin

        mended = begin(self._known, start)
        if self._known.schedule:
            self._best.offer(self._known.schedule)
        return mended


def compile_kernels() -> None:
    """Solve a network of one event, so that compiling does not use up a real time limit."""
    event = Event(id="1", kind="arrival", line="A")
    network = EventNetwork(period=1, events=(event,), activities=table_of([]))
    known = Incumbent(network, Effort(Budget(), lambda *_: None))
    search = MultiStart(known, GreedyOptions(starts=1, scenarios=1), lambda _: None)
    if search.run(None).interrupted:
        raise KeyboardInterrupt
