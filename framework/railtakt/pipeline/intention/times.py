"""Putting what the service asks of a train's times into its itinerary."""

from collections import defaultdict
from collections.abc import Iterator, Sequence

from railtakt.model import InputError, Itinerary, Line, Scenario, Stop, Waypoint
from railtakt.model.naming import matches

_Slot = tuple[float, float] | None


def with_slots(line: Line, waypoints: Sequence[Waypoint], back: bool) -> tuple[Waypoint, ...]:
    """The waypoints of one direction, with the slots that the line and its stops give."""
    suffix, stops = ("_back", line.stops[::-1]) if back else ("", line.stops)

    def slot(owner: Line | Stop, key: str) -> _Slot:
        found: _Slot = getattr(owner, key + suffix)
        return found

    arrivals, departures = ([slot(stop, key) for stop in stops] for key in ("arrives", "departs"))
    if arrivals[0] or departures[-1]:
        key, stop, verb = ("arrives", 0, "start") if arrivals[0] else ("departs", -1, "end")
        raise InputError(f'{key}{suffix} cannot hold at "{stops[stop].point}", where they {verb}.')
    if departures[0] and slot(line, "departs"):
        raise InputError(f'departs{suffix} is given for the line and for "{stops[0].point}".')
    departures[0] = departures[0] or slot(line, "departs")
    if back and not line.both_directions and any((*arrivals, *departures)):
        raise InputError("it has a time for the way back, but runs in one direction only.")
    return tuple(
        waypoint.replace(arrives=arrives, departs=departs) if arrives or departs else waypoint
        for waypoint, arrives, departs in zip(waypoints, arrivals, departures, strict=True)
    )


def with_timed_points(trains: Sequence[Itinerary], scenario: Scenario) -> list[Itinerary]:
    """The trains with the points at which they need events: slots, dependencies and hubs.

    A train also gets the time to wait at a hub, unless its stop has a dwell of its own.
    """
    timed: dict[str, set[str]] = defaultdict(set)
    waits = {}
    for line, point, wait in _asked(scenario):
        timed[line].add(point)
        if wait:
            waits[line, point] = wait
    found = []
    for train in trains:
        points = timed[train.line] | {w.point for w in train.waypoints if w.arrives or w.departs}
        first, *between, last = train.waypoints
        for number, stop in enumerate(between):
            if (wait := waits.get((train.line, stop.point))) and stop.dwell == train.norms.dwell:
                between[number] = stop.replace(dwell=tuple(map(max, wait, train.norms.dwell)))
        changes = {"timed": sorted(points), "waypoints": (first, *between, last)}
        found.append(train.replace(**changes) if points else train)
    return found


def _asked(scenario: Scenario) -> Iterator[tuple[str, str, _Slot]]:
    """Each line and point that a dependency or a hub names, with the wait there if it is a hub."""
    service, points = scenario.service, scenario.infrastructure.points
    for dependency in service.dependencies:
        for line, name in (
            (dependency.from_line, dependency.at),
            (dependency.to_line, dependency.then_at or dependency.at),
        ):
            yield from ((line, point.id, None) for point in matches(points, name))
    for hub in service.hubs:
        for line in hub.lines or [line.id for line in service.lines]:
            yield from ((line, point.id, hub.time) for point in matches(points, hub.at))
