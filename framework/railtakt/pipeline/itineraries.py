"""From the line plan to what each train is asked to do."""

from collections import Counter
from collections.abc import Callable, Iterator
from typing import TypeVar

from railtakt.model import (
    Formation,
    InputError,
    Itinerary,
    Line,
    Norms,
    Scenario,
    Service,
    Stop,
    Waypoint,
    find,
)
from railtakt.model.generic_trains import find_formation
from railtakt.model.limits import too_many_trains
from railtakt.model.naming import validated
from railtakt.pipeline.intention.couplings import with_couplings
from railtakt.pipeline.intention.repetitions import misfits, offsets_of
from railtakt.pipeline.intention.times import with_slots, with_timed_points
from railtakt.toolkit.tracks.equipment import speed_categories, with_category

T = TypeVar("T")


def itineraries_of(scenario: Scenario, place: str) -> list[Itinerary]:
    """The itineraries of all trains, with ids such as `R1-out-1` and `R1-back-1`.

    The problems of all lines are reported together.
    """
    lines = scenario.service.lines
    if not lines:
        raise InputError(
            f"{place}: there are no lines. Add [[lines]], or assess a timetable with `check`."
        )
    if problems := too_many_trains(_train_count(line, scenario.service) for line in lines):
        raise InputError(f"{place}, {problems[0]}")
    uses = Counter(line.id for line in lines)
    problems = [f'{place}: {n} lines are called "{id_}".' for id_, n in uses.items() if n > 1]
    itineraries: list[Itinerary] = []
    for line in lines:
        try:
            itineraries += _LineReader(line, scenario, f'{place}, line "{line.id}"').trains()
        except InputError as error:
            problems += error.problems
    counts = Counter(train.line for train in itineraries if train.series == f"{train.line}-out")
    problems += [f"{place}, {misfit}" for misfit in misfits(scenario.service, counts)]
    if problems:
        raise InputError(*problems)
    return with_couplings(with_timed_points(itineraries, scenario), scenario, place)


def _train_count(line: Line, service: Service) -> int:
    try:
        return len(offsets_of(line, service)) * (1 + line.both_directions)
    except InputError:  # It is reported with the line's other problems.
        return 0


class _LineReader:
    def __init__(self, line: Line, scenario: Scenario, place: str) -> None:
        self._line, self._scenario, self._place = line, scenario, place
        self._problems: list[str] = []
        norms = scenario.service.norms.model_dump() | line.norms
        self._norms = validated(Norms, norms, f"{place}, norms")

    def _attempt(self, key: str, lookup: Callable[[], T]) -> T | None:
        try:
            return lookup()
        except InputError as error:
            self._problems += error.at(f"{self._place}, {key}").problems
            return None

    def _point(self, key: str, name: str) -> str:
        points = self._scenario.infrastructure.points
        return self._attempt(key, lambda: find(points, name, "point").id) or ""

    def trains(self) -> Iterator[Itinerary]:
        line = self._line
        formation = self._attempt("formation", self._formation)
        points = [self._point(f"stop {n}", stop.point) for n, stop in enumerate(line.stops, 1)]
        turns = self._turning_ends(points) if all(points) else (False, False)
        if self._problems or formation is None:
            raise InputError(*self._problems)
        calls = list(zip(points, line.stops, strict=True))
        out = tuple(self._waypoint(point, stop, stop.track) for point, stop in calls)
        back = tuple(self._waypoint(p, s, s.track_back or s.track) for p, s in calls[::-1])
        try:
            offsets = offsets_of(line, self._scenario.service)
            out, back = with_slots(line, out, back=False), with_slots(line, back, back=True)
        except InputError as error:
            raise error.at(self._place) from None
        ways = [("out", out, turns[1] and "back"), ("back", back, turns[0] and "out")]
        if not line.both_directions:
            ways = [("out", out, turns[1] and "out")]
        for way, waypoints, onward in ways:
            for number, offset in enumerate(offsets, 1):
                yield Itinerary(
                    train=f"{line.id}-{way}-{number}",
                    line=line.id,
                    series=f"{line.id}-{way}",
                    offset=offset,
                    formation=formation,
                    waypoints=waypoints,
                    turns_into=f"{line.id}-{onward}-{number}" if onward else None,
                    norms=self._norms,
                    weight=line.weight,
                    may_wait=line.may_wait,
                )

    def _formation(self) -> Formation:
        """The line's formation, at least 1 m long so that it takes room on the track."""
        found = find_formation(self._scenario.rolling_stock.formations, self._line.formation)
        if self._line.category:
            known = speed_categories(self._scenario.infrastructure)
            found = with_category(found, self._line.category, known)
        return found if found.length >= 1 else found.replace(length=1.0)

    def _waypoint(self, point: str, stop: Stop, track: str | None) -> Waypoint:
        dwell = (stop.dwell or self._norms.dwell) if stop.stop else None
        return Waypoint(point=point, dwell=dwell, track=track)

    def _turning_ends(self, points: list[str]) -> tuple[bool, bool]:
        """Whether the vehicles turn at the first and at the last stop."""
        line = self._line
        can = {points[end] for end in (0, -1) if line.stops[end].stop}
        if not line.both_directions:
            can = can if points[0] == points[-1] and line.stops[0].stop else set()
        wanted = can if line.turns_at is None and line.both_directions else set()
        for name in line.turns_at or ():
            if (point := self._point("turns_at", name)) and point not in can:
                self._problems.append(
                    f'{self._place}, turns_at: trains cannot turn at "{name}". They turn only '
                    "where the line ends with a stop, and another of its trains starts."
                )
            wanted.add(point)
        first, last = (points[end] in wanted and line.stops[end].stop for end in (0, -1))
        return first, last
