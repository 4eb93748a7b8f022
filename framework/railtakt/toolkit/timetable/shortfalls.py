"""Times that a train cannot keep."""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

from railtakt.model import Table
from railtakt.toolkit.delays.graph import EventGraph
from railtakt.toolkit.reporting.tables import table
from railtakt.toolkit.timetable.calls import DRIVING_S


class Shortfall(NamedTuple):
    """A run, dwell or turn that has fewer seconds than it needs, between two named points."""

    train: str
    activity: str
    start: str | None
    end: str | None
    scheduled: float
    needed: float
    next_train: str | None = None
    """The train that a turnaround leads into."""

    @property
    def subject(self) -> tuple[str, str, str | None, str | None]:
        """Which run, dwell or turn it is about."""
        return self.train, self.activity, self.start, self.end

    @property
    def is_turn(self) -> bool:
        return self.activity in ("turnaround", "reverse")

    @property
    def lacking(self) -> float:
        return self.needed - self.scheduled

    def __str__(self) -> str:
        what = {
            "run": f'run from "{self.start}" to "{self.end}"',
            "turnaround": f'turn into {self.next_train} at "{self.start}"',
        }.get(self.activity, f'{self.activity} at "{self.start}"')
        return (
            f"{self.train} has {self.scheduled:.1f} s to {what} and needs {self.needed:.1f} s: "
            f"it lacks {self.lacking:.1f} s."
        )


def shortfall_table(title: str, found: Iterable[Shortfall]) -> Table:
    columns = "train activity from_point to_point next_train scheduled_s needed_s shortfall_s"
    rows = [
        (s.train, s.activity, s.start, s.end, s.next_train, s.scheduled, s.needed, s.lacking)
        for s in found
    ]
    return table(title, columns, rows)


def shortfalls(graph: EventGraph) -> Iterator[Shortfall]:
    """The runs and dwells that are scheduled below their minimum."""
    minimum = graph.minimum
    for journey in graph.journeys:
        for arc in journey[graph.buffer[journey] < -DRIVING_S]:
            start, end = (graph.events[ends[arc]].station for ends in (graph.tail, graph.head))
            times = float(graph.duration[arc]), max(float(minimum[arc]), 0.0)
            yield Shortfall(graph.train_of(journey), graph.activity(arc), start, end, *times)
