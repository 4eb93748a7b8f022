"""Other routes for trains that no schedule can keep apart."""

from collections import defaultdict
from collections.abc import Iterable, Sequence

from railtakt.model import TRACK_CHOICE, ActivityKind, Clash, EventNetwork, Itinerary, Run, Solution
from railtakt.pipeline.places import Places
from railtakt.pipeline.runs import runs_of
from railtakt.pipeline.stages import Stages

_MOST_REROUTINGS = 8
_MOST_REPEATS = 3
"""A clash that is told to the router again weighs more."""


class Routes:
    """The trains' current runs, and the clashes that led to them."""

    def __init__(self, stages: Stages, itineraries: Sequence[Itinerary]) -> None:
        self._stages, self._itineraries = stages, itineraries
        self._clashes: list[Clash] = []
        chooses = stages.scenario.service.period and stages.solvers_support(TRACK_CHOICE)
        self._detours = stages.settings.budget.alternatives if chooses else 0
        self.runs = runs_of(stages, itineraries, detours=self._detours)
        self._tried = [_ways(self.runs)]

    def avoid(self, network: EventNetwork, solution: Solution) -> bool:
        """Route around what made the network infeasible. False if that yields nothing new."""
        distinct = {id(run.path): run for run in self.runs}.values()
        places = Places.of((self._stages.block(run, run.fastest) for run in distinct), {})
        clashes = _clashes(network, solution.core, places)
        if not clashes or len(self._tried) > _MOST_REROUTINGS:
            return False
        self._itineraries = _freed(self._itineraries, clashes)
        for _ in range(_MOST_REPEATS):
            self._clashes += clashes
            runs = runs_of(self._stages, self._itineraries, self._clashes, self._detours)
            if _ways(runs) not in self._tried:
                self.runs = runs
                self._tried.append(_ways(runs))
                return True
        return False


def _freed(itineraries: Sequence[Itinerary], clashes: Sequence[Clash]) -> list[Itinerary]:
    """The lines that clash need no longer take the tracks that a reference gave them."""
    trains = {train for clash in clashes for train in clash.trains}
    lines = {one.line for one in itineraries if one.train in trains}
    return [
        one.replace(waypoints=[waypoint.replace(via=()) for waypoint in one.waypoints])
        if one.line in lines
        else one
        for one in itineraries
    ]


def _ways(runs: Sequence[Run]) -> object:
    return [[movement.stretches for movement in run.path.movements] for run in runs]


def _clashes(network: EventNetwork, core: Iterable[int], places: Places) -> list[Clash]:
    """One for each two lines that have a headway in the core."""
    rows, events = network.activities, network.events
    trains: dict[frozenset[str | None], tuple[str, str]] = {}
    resources: dict[frozenset[str | None], set[str]] = defaultdict(set)
    for row in core:
        if rows.kind[row] == ActivityKind.HEADWAY and rows.resources:
            ends = [events[index] for index in (rows.tail[row], rows.head[row])]
            one, other = (events[end.stands_for[0]] if end.stands_for else end for end in ends)
            if one.train and other.train:
                lines = frozenset((one.line, other.line))
                trains.setdefault(lines, (one.train, other.train))
                resources[lines].update(map(places.track_section, rows.resources[row]))
    return [Clash(trains=pair, resources=tuple(sorted(resources[k]))) for k, pair in trains.items()]
