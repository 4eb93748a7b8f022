"""Trains that couple and split: which goes on as which, and on what track."""

from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence

from railtakt.model import Coupling, InputError, Itinerary, Path, Scenario, Sharing, find
from railtakt.model.naming import listing, suggestion

_Series = list[Itinerary]
_Paths = Mapping[str, Sequence[Path]]
_End = tuple[str, int]
"""A train, with 0 for its first waypoint or -1 for its last."""


def with_couplings(trains: Sequence[Itinerary], scenario: Scenario, place: str) -> list[Itinerary]:
    """The trains with the couplings applied: at its station, the lines turn into each other."""
    named = {train.train: train for train in trains}
    for number, coupling in enumerate(scenario.service.couplings, 1):
        try:
            _couple(coupling, named, scenario)
        except InputError as error:
            raise error.at(f"{place}, coupling {number}") from None
    return list(named.values())


def _couple(coupling: Coupling, named: dict[str, Itinerary], scenario: Scenario) -> None:
    point = find(scenario.infrastructure.points, coupling.at, "point").id
    lines = [coupling.whole, *coupling.portions]
    _require_lines(lines, point, scenario)
    # The whole train and its portions that end at the station, and those that start there.
    (coming, *joining), (going, *parting) = (
        [_series(named, line, point, end, coupling.at) for line in lines] for end in (-1, 0)
    )
    couples, splits = going and all(joining), coming and all(parting)
    if not (couples or splits):
        raise InputError(
            f'the portions must end with a stop at "{coupling.at}" and line "{coupling.whole}" '
            "must start there, or the other way round."
        )
    used = [*([going, *joining] if couples else []), *([coming, *parting] if splits else [])]
    if len({tuple(train.offset for train in series) for series in used}) > 1:
        raise InputError(
            f"the lines {listing(lines)} need the same frequency, or interval and repetitions."
        )
    for train in (train for series in (coming, *joining) for train in series):
        if train.sharing:
            raise InputError(f'line "{train.line}" already couples or splits at "{coupling.at}".')
        named[train.train] = train.replace(turns_into=None)
    for whole, *portions in zip(going, *joining, strict=True) if couples else ():
        for number, portion in enumerate(portions):
            waiting = [ahead.train for ahead in portions[:number]]
            _hand_over(named, portion, whole, coupling, len(portions) - 1 - number, waiting=waiting)
    for whole, last, *leaving_first in zip(coming, *parting, strict=True) if splits else ():
        earlier = [ahead.train for ahead in reversed(leaving_first)]
        _hand_over(named, whole, last, coupling, len(leaving_first), splits_off=earlier)
    if coupling.track:
        _pin(named, lines, point, coupling.track)


def _pin(named: dict[str, Itinerary], lines: Sequence[str], point: str, track: str) -> None:
    """Put these lines' trains on the track where they couple or split at the point."""
    for stand in _stands(named):
        name, end = stand[0]
        if named[name].line in lines and named[name].waypoints[end].point == point:
            named |= _pinned(named, stand, track)


def _require_lines(names: Sequence[str], point: str, scenario: Scenario) -> None:
    lines = {line.id: line for line in scenario.service.lines}
    for name in names:
        if name not in lines:
            raise InputError(f'no line "{name}".{suggestion(name, list(lines))}')
        if lines[name].cancel_penalty is not None:
            raise InputError(f'line "{name}" couples, so it cannot have a cancel_penalty.')
        for end in lines[name].turns_at or ():
            if find(scenario.infrastructure.points, end, "point").id == point:
                raise InputError(f'line "{name}" couples at "{end}". Leave it out of turns_at.')


def _series(named: Mapping[str, Itinerary], line: str, point: str, end: int, at: str) -> _Series:
    """The line's trains that start, or end, with a stop at the point."""
    found = [
        train
        for train in named.values()
        if train.line == line and train.waypoints[end].point == point and train.waypoints[end].dwell
    ]
    if len({train.series for train in found}) > 1:
        raise InputError(f'line "{line}" both starts and ends at "{at}". Make it two lines.')
    return found


def _hand_over(
    named: dict[str, Itinerary],
    train: Itinerary,
    onward: Itinerary,
    coupling: Coupling,
    between: int,
    **sharing: Sequence[str],
) -> None:
    """Make a train go on as another. `between` more portions arrive or leave while it stands."""
    turnaround = coupling.time[0], coupling.time[1] + between * coupling.apart[1]
    named[train.train] = train.replace(
        turns_into=onward.train,
        sharing=Sharing.model_validate({"time": coupling.time, "apart": coupling.apart, **sharing}),
        norms=train.norms.replace(turnaround=turnaround),
    )


def _stands(named: Mapping[str, Itinerary]) -> list[list[_End]]:
    """The train ends that share a track at each coupling or split, the whole train's first."""
    stands: dict[object, list[_End]] = defaultdict(list)
    for train in named.values():
        if train.sharing and train.turns_into:
            onward = [(name, 0) for name in (train.turns_into, *train.splits_off)]
            if train.splits_off:
                stands[train.series, -1] += [(train.train, -1), *onward]
            else:
                stands[named[train.turns_into].series, 0] += [*onward, (train.train, -1)]
    return list(stands.values())


def _pinned(
    named: Mapping[str, Itinerary], stand: Sequence[_End], track: str
) -> dict[str, Itinerary]:
    """All trains, with those of the stand on this track unless their stop names another."""
    changed = dict(named)
    for name, end in stand:
        waypoints = list(changed[name].waypoints)
        waypoints[end] = waypoints[end].replace(track=waypoints[end].track or track)
        changed[name] = changed[name].replace(waypoints=waypoints)
    return changed


def routed_together(
    route: Callable[[Sequence[Itinerary]], _Paths], trains: Sequence[Itinerary], scenario: Scenario
) -> _Paths:
    """Paths on which the trains of each coupling stop on one track.

    A router takes a turn to be one vehicle's. So it is not told of these turns, and gets each track
    in turn as a pinned one until all the trains can use it.
    """
    if not any(train.sharing for train in trains):
        return route(trains)
    named = {
        train.train: train.replace(turns_into=None) if train.sharing else train for train in trains
    }
    paths = route(list(named.values()))
    for stand in _stands({train.train: train for train in trains}):
        point = named[stand[0][0]].waypoints[stand[0][1]].point
        places = find(scenario.infrastructure.points, point, "point").places
        tracks = [*_tracks(paths, stand), *(place.track for place in places)]
        for track in dict.fromkeys(tracks):
            pinned = _pinned(named, stand, track)
            try:
                found = route(list(pinned.values()))
            except InputError:
                continue
            if len(_tracks(found, stand)) == 1:
                named, paths = pinned, found
                break
        else:
            lines = listing(list({f'"{named[name].line}"': None for name, _ in stand}))
            raise InputError(
                f'the lines {lines} couple at "{scenario.infrastructure.point_names[point]}", '
                "but no track there is open to all of them. Check the tracks of their stops."
            )
    return paths


def _tracks(paths: _Paths, stand: Sequence[_End]) -> list[str]:
    return list(dict.fromkeys(paths[name][0].visits[end].track for name, end in stand))
