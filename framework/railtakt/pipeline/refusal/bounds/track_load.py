"""The load on track that trains cannot avoid: one track, or parallel tracks taken together."""

from bisect import bisect_right
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from itertools import islice

from railtakt.model import ActivityKind, InputError, Path
from railtakt.model.naming import listing
from railtakt.pipeline.contradictions import Requirement
from railtakt.pipeline.refusal.bounds.passages import SAFE_SHARE, Hold, least_passage
from railtakt.pipeline.refusal.bounds.traffic import BrokenBound, Series, Traffic
from railtakt.toolkit.reporting.wording import counted, time_range_text, time_text
from railtakt.toolkit.timetable.calls import served_visits
from railtakt.toolkit.tracks.graph import Spot

_MOST_PLACES = 24
"""So many of the most loaded sets of tracks are tested."""

_Track = frozenset[int]
"""The edges from one junction to the next."""


def overloaded_tracks(traffic: Traffic) -> Iterator[BrokenBound]:
    """Each train takes one of the parallel tracks, and holds a given resource of it."""
    for tracks, resource in islice(_suspects(traffic), _MOST_PLACES):
        users = [series for series in traffic.series if _must_use(traffic, series, tracks)]
        available = traffic.period * len(tracks)
        if sum(_load_as_routed(traffic, series, tracks) for series in users) <= available:
            continue
        loads = _least_loads(traffic, users, tracks)
        if SAFE_SHARE * sum(loads.values()) > available:
            yield _broken(traffic, _fewest_lines(loads, available), len(tracks), resource)


def _suspects(traffic: Traffic) -> Iterator[tuple[frozenset[_Track], str]]:
    """Each set of parallel tracks of which the router overloads one, with that resource."""
    load, seen = traffic.load, set()
    overloads = [
        (series, hold)
        for series in traffic.series
        for hold in series.holds
        if load[hold.resource] > traffic.period
    ]
    for series, hold in sorted(overloads, key=lambda overload: -load[overload[1].resource]):
        if (tracks := _parallel_tracks(traffic, series, hold)) and tracks not in seen:
            seen.add(tracks)
            yield tracks, hold.resource


def _parallel_tracks(traffic: Traffic, series: Series, hold: Hold) -> frozenset[_Track]:
    """The tracks of the station at which the resource lies, or else all that run beside it."""
    ways, path, graph = traffic.ways(series), series.run.path, traffic.possible.graph
    position = (hold.position + hold.end_position) / 2
    placed = (pair for pair in traffic.arcs_along(path) if pair[1].end >= position)
    if not ways or (found := next(placed, None)) is None:
        return frozenset()
    arc, part = found
    waypoints = [path.visits[n].position for n in served_visits(path, series.train.waypoints)]
    leg = min(max(bisect_right(waypoints, position) - 1, 0), len(waypoints) - 2)
    own = _track_of(traffic, arc)
    for waypoint in (leg, leg + 1):
        station = frozenset(_track_of(traffic, spot.arc) for spot in ways.spots(waypoint))
        if own in station:
            return station
    ends = ways.arc_ends(leg)
    if arc not in ends:
        return frozenset()
    level = ends[arc].least - (part.end - position)
    beside = [a for a, end in ends.items() if end.least - graph.length[a] <= level <= end.least]
    return frozenset(_track_of(traffic, other) for other in beside)


def _track_of(traffic: Traffic, arc: int) -> _Track:
    graph = traffic.possible.graph
    return frozenset(on >> 1 for way in (arc, arc ^ 1) for on, _ in graph.plain_run(Spot(way, 0)))


def _must_use(traffic: Traffic, series: Series, tracks: frozenset[_Track]) -> bool:
    """Also, each of its waypoints must lie on these tracks on every way, or on none."""
    edges = frozenset[int]().union(*tracks)
    if all(arc >> 1 not in edges for arc, _ in traffic.arcs_along(series.run.path)):
        return False
    ways = traffic.ways(series)
    stations = (ways.spots(number) for number in range(len(series.train.waypoints)))
    decided = all(len({spot.arc >> 1 in edges for spot in spots}) == 1 for spots in stations)
    return decided and not ways.can_avoid(edges)


def _load_as_routed(traffic: Traffic, series: Series, tracks: frozenset[_Track]) -> float:
    arcs = {2 * edge + way for track in tracks for edge in track for way in (0, 1)}
    parts = traffic.parts_on(series.run.path, arcs)
    seconds = (
        hold.end - hold.start
        for hold in series.holds
        if any(part.start < hold.end_position and hold.position < part.end for part in parts)
    )
    return series.count * max(seconds, default=0)


def _least_loads(
    traffic: Traffic, users: Sequence[Series], tracks: frozenset[_Track]
) -> dict[Series, float]:
    """Each series on the track that suits it best, counted at that track's busiest resource."""
    least: dict[Series, list[float]] = defaultdict(list)
    for track in sorted(tracks, key=min):
        passages = {series: list(_passages(traffic, series, track)) for series in users}
        load: dict[str, float] = defaultdict(float)
        for series, options in passages.items():
            for resource in options[0] if options else ():
                load[resource] += series.count * min(held.get(resource, 0) for held in options)
        busiest = max(load, key=load.__getitem__, default="")
        for series, options in passages.items():
            least[series] += [held.get(busiest, 0) for held in options]
    return {series: series.count * min(least[series], default=0) for series in users}


def _passages(traffic: Traffic, series: Series, track: _Track) -> Iterator[Mapping[str, float]]:
    """For each direction in which the train can take the track, its seconds on each resource."""
    ways, graph = traffic.ways(series), traffic.possible.graph
    possible = frozenset[int]().union(*map(ways.arcs, range(len(series.train.waypoints) - 1)))
    forward = {arc for arc, _ in graph.plain_run(Spot(2 * min(track), 0))}
    forward |= {arc ^ 1 for arc, _ in graph.plain_run(Spot(2 * min(track) + 1, 0))}
    for arcs in (forward, {arc ^ 1 for arc in forward}):
        if arcs.isdisjoint(possible):
            continue
        path = series.run.path
        if not traffic.parts_on(path, arcs):
            path = _path_over(traffic, series, arcs & possible)
        if not (parts := traffic.parts_on(path, arcs)):
            yield {}
        for part in parts:
            holds, _ = least_passage(traffic.stages, series.train, path, part)
            yield {hold.resource: hold.end - hold.start for hold in holds}


def _path_over(traffic: Traffic, series: Series, arcs: set[int]) -> Path:
    """What the router finds when asked for these arcs. It may not take them."""
    ways, graph, waypoints = traffic.ways(series), traffic.possible.graph, []
    via = tuple(dict.fromkeys(graph.track_of(arc).id for arc in sorted(arcs)))
    for number, waypoint in enumerate(series.train.waypoints):
        pins = sorted(
            graph.track_of(spot.arc).id for spot in ways.spots(number) if spot.arc in arcs
        )
        waypoints.append(waypoint.replace(via=via, track=pins[0] if pins else waypoint.track))
    train = series.train.replace(waypoints=waypoints, turns_into=None)
    try:
        paths = traffic.stages.call("routing", itineraries=[train])
    except InputError:
        return series.run.path
    return Path.model_validate(paths[train.train][0])


def _fewest_lines(loads: Mapping[Series, float], available: float) -> dict[Series, float]:
    """The heaviest lines, as many as it takes to overload the tracks."""
    by_line: dict[str, float] = defaultdict(float)
    for series, seconds in loads.items():
        by_line[series.line] += seconds
    lines: list[str] = []
    for line in sorted(by_line, key=lambda line: (-by_line[line], line)):
        if SAFE_SHARE * sum(by_line[taken] for taken in lines) <= available:
            lines.append(line)
    return {series: seconds for series, seconds in loads.items() if series.line in lines}


def _broken(
    traffic: Traffic, loads: Mapping[Series, float], tracks: int, resource: str
) -> BrokenBound:
    lines = list(dict.fromkeys(series.line for series in loads))
    needed, available = sum(loads.values()), tracks * traffic.period
    subject = "The only track" if tracks == 1 else f"The {tracks} tracks"
    trains = counted(sum(series.count for series in loads), "train")
    causes = [
        f"{subject} {traffic.places.where(resource)} would be needed for at least "
        f"{time_text(needed)} in each period, and {'has' if tracks == 1 else 'have'} "
        f"{time_text(available)}.",
        f"That is for the {trains} of {listing([*map(traffic.frequency_of, lines)], 10)}.",
    ]
    requirements = [Requirement(ActivityKind.HEADWAY, tuple(lines))]
    turning = (s for s in loads if s.train.turns_into and _ends_near(traffic, s, resource))
    for line in dict.fromkeys(series.line for series in turning):
        keys = traffic.keys(line)
        stated = f"{keys.norm('turnaround')} = {time_range_text(keys.norms.turnaround)}"
        causes.append(f'The trains of "{line}" stand there to turn ({stated}).')
        requirements.append(Requirement(ActivityKind.TURNAROUND, (line,)))
    return BrokenBound(causes, requirements, available / needed)


def _ends_near(traffic: Traffic, series: Series, resource: str) -> bool:
    return traffic.places.point(resource) == series.train.waypoints[-1].point
