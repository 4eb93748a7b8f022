"""From the project's candidates to what each is asked to do, in one direction."""

from collections import Counter
from collections.abc import Collection, Iterator
from typing import NamedTuple

import numpy as np

from railtakt.hookspecs import Context
from railtakt.model import (
    FloatArray,
    InputError,
    Itinerary,
    Norms,
    Plan,
    Scenario,
    Stop,
    Waypoint,
    find,
)
from railtakt.model.generic_trains import find_formation
from railtakt.model.naming import respelt, spelt_as, suggestion, validated
from railtakt_plugins.studies.saturation.options import STOP_TIMES, Candidate, SaturationOptions

PLACE = "plugins, saturation"


class TrainRequest(NamedTuple):
    """A candidate in one direction."""

    itinerary: Itinerary
    type: str
    required: bool
    most: int | None
    """The number of trains that is asked for; None for as many as fit."""
    entries: FloatArray
    preferred: float | None
    supplements: tuple[float, ...]

    @property
    def buffer(self) -> float:
        return self.itinerary.norms.min_buffer


def requests_of(options: SaturationOptions, base: Plan, context: Context) -> list[TrainRequest]:
    lines = {train.line for train in base.trains}
    planned = [line.id for line in context.scenario.service.lines]
    candidates = [
        _named(respelt(candidate, ["like"], planned), lines)
        for candidate in options.trains or _like_each_line(context)
    ]
    taken = Counter([*lines, *(train.name for train in candidates)])
    problems = [
        f'{PLACE}: {count} lines or trains are called "{name}". Give each another id.'
        for name, count in taken.items()
        if count > 1
    ]
    requests: list[TrainRequest] = []
    for candidate in candidates:
        try:
            entries = _entries(candidate, options.grid, base)
            requests += _requests(
                _completed(candidate, context.scenario), entries, context.scenario
            )
        except InputError as error:
            problems += error.at(f'{PLACE}, train "{candidate.name}"').problems
    types = sorted({train.type or train.name for train in candidates if not train.required})
    problems += [
        f'{PLACE}, priority: no optional train has the type "{name}".{suggestion(name, types)}'
        for name in options.priority
        if spelt_as(name, types) not in types
    ]
    if problems:
        raise InputError(*problems)
    return requests


def _like_each_line(context: Context) -> tuple[Candidate, ...]:
    if not (lines := context.scenario.service.lines):
        raise InputError(f"{PLACE}: no trains are named. Add [[plugins.saturation.trains]].")
    context.assume(
        "No trains to add are named; assumed as many as fit like each line. "
        "Name them with --like, or under [[plugins.saturation.trains]]."
    )
    return tuple(Candidate(like=line.id) for line in lines)


def _named(candidate: Candidate, lines: Collection[str | None]) -> Candidate:
    """A timetable that was added to before may have trains of the default name already."""
    name = candidate.name
    while candidate.id is None and name in lines:
        name += "+"
    return candidate.replace(id=name, type=candidate.type or candidate.name)


def _completed(candidate: Candidate, scenario: Scenario) -> Candidate:
    if candidate.like is None:
        return candidate
    lines = {line.id: line for line in scenario.service.lines}
    if (line := lines.get(candidate.like)) is None:
        raise InputError(f'no line "{candidate.like}".{suggestion(candidate.like, list(lines))}')
    both = candidate.both_directions
    untimed = dict.fromkeys(STOP_TIMES)
    return candidate.replace(
        formation=candidate.formation or line.formation,
        stops=candidate.stops or [stop.replace(**untimed) for stop in line.stops],
        both_directions=line.both_directions if both is None else both,
        norms=line.norms | candidate.norms,
    )


def _entries(candidate: Candidate, grid: float, base: Plan) -> FloatArray:
    """From the first entry time on, in steps of the grid, for less than one period."""
    if candidate.entry:
        first, last = candidate.entry
    elif base.period:
        first, last = 0, base.period
    elif base.trajectories:
        starts = [float(trajectory.profile.time[0]) for trajectory in base.trajectories.values()]
        first, last = min(starts) // grid * grid, max(starts)
    else:
        raise InputError('with no period it needs its entry times, such as entry = ["6h", "9h"].')
    if base.period:
        last = min(last, first + base.period - 1e-3)
    times: FloatArray = first + grid * np.arange(int((last - first) / grid + 1e-9) + 1, dtype=float)
    return times % base.period if base.period else times


def _requests(
    candidate: Candidate, entries: FloatArray, scenario: Scenario
) -> Iterator[TrainRequest]:
    norms = validated(Norms, scenario.service.norms.model_dump() | candidate.norms, "norms")
    formation = find_formation(scenario.rolling_stock.formations, candidate.formation or "")
    supplements = sorted(set(candidate.supplements or [norms.min_supplement]))
    if not norms.min_supplement <= supplements[0] <= supplements[-1] <= norms.max_supplement:
        raise InputError(
            f"its supplements must lie within the norms' {norms.min_supplement:g} to "
            f"{norms.max_supplement:g}%. Change them, or give the train norms of its own."
        )

    def waypoint(stop: Stop, track: str | None) -> Waypoint:
        point = find(scenario.infrastructure.points, stop.point, "point").id
        dwell = (stop.dwell or norms.dwell) if stop.stop else None
        return Waypoint(point=point, dwell=dwell, track=track)

    stops = candidate.stops or ()
    ways = {"out": [waypoint(stop, stop.track) for stop in stops]}
    if candidate.both_directions:
        ways["back"] = [waypoint(stop, stop.track_back or stop.track) for stop in stops[::-1]]
    for way, waypoints in ways.items():
        itinerary = Itinerary(
            train=f"{candidate.name}-{way}",
            line=candidate.name,
            series=f"{candidate.name}-{way}",
            formation=formation.replace(length=max(formation.length, 1.0)),
            waypoints=tuple(waypoints),
            norms=norms,
        )
        yield TrainRequest(
            itinerary,
            candidate.type or candidate.name,
            candidate.required,
            candidate.count or (1 if candidate.required else None),
            entries,
            candidate.preferred,
            tuple(supplements),
        )
