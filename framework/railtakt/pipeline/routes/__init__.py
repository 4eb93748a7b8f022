"""The trains' routes: routing's preferred ones, until route choice has found others."""

from collections.abc import Sequence

from railtakt.model import Itinerary
from railtakt.pipeline.runs import runs_of
from railtakt.pipeline.stages import Stages


class Routes:
    """Trains are routed and scheduled in an order of their own, whatever the project file's is.

    The order in which lines and stops are listed then has no effect on the timetable.
    """

    def __init__(self, stages: Stages, itineraries: Sequence[Itinerary]) -> None:
        self.listed = [train.train for train in itineraries]
        """The ids of the trains, in the order of the project file."""
        self.preferred = runs_of(stages, sorted(itineraries, key=_own_order))
        self.runs = self.preferred
        """Those that the loop is working on."""


def _own_order(train: Itinerary) -> tuple[str, list[str], float]:
    return train.line, [waypoint.point for waypoint in train.waypoints], train.offset
