"""The least and the most time that a train can take between its waypoints, on any route."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from railtakt.model import KMH, Alignment, FloatArray, InputError, Movement, Path, Visit
from railtakt.pipeline.refusal.bounds.passages import Part
from railtakt.pipeline.refusal.bounds.traffic import Series, Traffic
from railtakt.toolkit.timetable.calls import served_visits
from railtakt.toolkit.tracks.equipment import speed_limits_for
from railtakt.toolkit.tracks.possible_ways import station_middles


class _Piece(NamedTuple):
    """What a train may meet between these two distances from the start of a leg."""

    start: float
    end: float
    speed_limit: float
    gradient: float
    curvature: float


def leg_times(traffic: Traffic, series: Series) -> tuple[FloatArray, FloatArray]:
    """For each leg, no route has a minimum running time below the first or above the second."""
    if series not in traffic.leg_times:
        quickest, slowest = (_fastest_legs(traffic, series, worst) for worst in (False, True))
        traffic.leg_times[series] = quickest, slowest
    return traffic.leg_times[series]


def _fastest_legs(traffic: Traffic, series: Series, worst: bool) -> FloatArray:
    """On a way that has, at each distance, the best or the worst of all the tracks there."""
    ways, train = traffic.ways(series), series.train
    unknown = np.full(len(train.waypoints) - 1, math.inf if worst else 0.0)
    positions, rows = [0.0], list[_Piece]()
    for leg in range(len(unknown) if ways else 0):
        if worst and not _has_a_worst_way(traffic, series, leg):
            return unknown
        length, leeway = ways.length(leg), _leeway(traffic, series, leg)
        metres = length.most + leeway if worst else max(length.least - leeway, 1)
        spread = leeway + (length.most - length.least if worst else 0)
        pieces = list(_pieces(traffic, series, leg, worst))
        rows += _envelope(pieces, positions[-1], metres, spread, worst)
        positions.append(positions[-1] + metres)
    if not rows:
        return unknown
    _, ends, limits, gradients, curvatures = np.array(rows).T
    alignment = Alignment(
        boundaries=np.r_[-train.formation.length, ends],
        speed_limit=limits,
        tail_limit=None if worst else np.full(len(rows), limits.max()),
        gradient=gradients,
        curvature=curvatures,
    )
    visits = [
        Visit(point=waypoint.point, track="", position=position, dwell=waypoint.dwell)
        for waypoint, position in zip(train.waypoints, positions, strict=True)
    ]
    movement = Movement(start=0, end=positions[-1], alignment=alignment)
    path = Path(visits=tuple(visits), movements=(movement,))
    try:
        profile = traffic.stages.call("running_time", path=path, formation=train.formation)
    except InputError:  # The train stalls on the steepest of the tracks.
        return unknown
    return np.asarray(np.diff(profile.reaches(positions)))


def longest_journey(traffic: Traffic, series: Series, running: float) -> float:
    """The most that the norms allow for a journey with this minimum running time."""
    train, norms = series.train, series.train.norms
    dwells = [waypoint.dwell for waypoint in train.waypoints[1:-1] if waypoint.dwell]
    least = sum(max(dwell[0], norms.reversal or 0) for dwell in dwells)
    most = sum(dwell[1] + (norms.reversal or 0) for dwell in dwells)
    longest = (running + least) * (1 + norms.max_journey_extension / 100)
    if not train.may_wait:
        longest = min(longest, running * (1 + norms.max_supplement / 100) + most)
    rounding = traffic.stages.scenario.service.resolution * 2 * len(series.run.path.visits)
    return max(longest, running * (1 + norms.min_supplement / 100) + least) + rounding


def greatest_drift(traffic: Traffic, series: Series, part: Part) -> float:
    """By how much the trains of a series can miss even spacing where this part of the path begins.

    They are evenly spaced where they leave a stop, but may then take different tracks and times.
    """
    if series.count == 1:
        return 0
    path, train = series.run.path, series.train
    quickest, slowest = leg_times(traffic, series)
    if train.may_wait:
        dwells = sum(waypoint.dwell[0] for waypoint in train.waypoints[1:-1] if waypoint.dwell)
        return float(longest_journey(traffic, series, slowest.sum()) - quickest.sum() - dwells)
    visits = [path.visits[index] for index in served_visits(path, train.waypoints)]
    stops = [number for number, visit in enumerate(visits[:-1]) if visit.stops]
    first = max((number for number in stops if visits[number].position <= part.start), default=0)
    last = min((number for number in stops if number > first), default=len(visits) - 1)
    latest = slowest[first:last].sum() * (1 + train.norms.max_supplement / 100)
    rounding = 4 * traffic.stages.scenario.service.resolution
    return float(latest - quickest[first:last].sum()) + rounding


def _has_a_worst_way(traffic: Traffic, series: Series, leg: int) -> bool:
    """Not if the leg can run round a ring. Mandatory stops are not counted up either."""
    ways, graph = traffic.ways(series), traffic.possible.graph
    halts = any(graph.track_of(arc).mandatory_stops for arc in ways.arcs(leg))
    return math.isfinite(ways.length(leg).most) and not halts


def _leeway(traffic: Traffic, series: Series, leg: int) -> float:
    """Metres by which the leg may differ in length, as the train's head stops off the middles."""
    ends, layout = series.train.waypoints[leg : leg + 2], traffic.possible.graph.layout
    stops = {waypoint.point for waypoint in ends if waypoint.dwell}
    posts = [post for post in layout.stop_posts if post.point in stops]
    middles = station_middles(layout) if posts else {}
    offsets = (abs(post.position - middles[post.point, post.track]) for post in posts)
    return series.train.formation.length + 2 * max(offsets, default=0) if stops else 0


def _pieces(traffic: Traffic, series: Series, leg: int, worst: bool) -> Iterator[_Piece]:
    graph, ways = traffic.possible.graph, traffic.ways(series)
    default = traffic.stages.scenario.service.defaults.speed_limit * KMH
    of_routes = min(
        (route.speed_limit or math.inf for route in graph.layout.routes), default=math.inf
    )
    ends = ways.arc_ends(leg)
    for arc, reach in ends.items():
        track, low, high = graph.edges[arc >> 1]
        begin, down = reach.least - (high - low), arc & 1
        against = "up" if down else "down"
        slopes = [s.slope * (-1) ** down for s in track.gradients if s.start < high and s.end > low]
        limits = [
            limit
            for limit in speed_limits_for(track, series.train.formation.categories)
            if limit.direction != against and limit.start < high and limit.end > low
        ]
        covered = low
        for limit in sorted(limits, key=lambda limit: limit.start):
            covered = max(covered, limit.end) if limit.start <= covered + 0.01 else covered
        speeds = [limit.speed for limit in limits] + [default] * (covered < high - 0.01)
        if not worst:
            yield _Piece(begin, reach.least, max(speeds, default=default), min([0, *slopes]), 0)
            continue
        curvature = max((1 / curve.radius for curve in track.curves), default=0)
        usual = min(default if covered < high - 0.01 else max(speeds, default=default), of_routes)
        yield _Piece(begin, reach.least, usual, max([0, *slopes]), curvature)
        for limit in (*limits, *track.restrictions):
            start, end = max(limit.start, low), min(limit.end, high)
            offset = begin + (high - end if down else start - low)
            if start < end:
                yield _Piece(offset, offset + end - start, limit.speed, 0, 0)
        for onward, branch_limit in graph.successors[arc].items():
            if onward in ends:
                yield _Piece(reach.least, reach.least + 1, branch_limit, 0, 0)


def _envelope(
    pieces: list[_Piece], origin: float, metres: float, spread: float, worst: bool
) -> Iterator[_Piece]:
    """Successive pieces from `origin` on, with each given piece widened by `spread` both ways."""
    table = np.array(pieces)
    starts, ends = table[:, 0] - spread, table[:, 1] + spread
    inner = np.unique(np.round(np.r_[starts, ends]))
    cuts = np.r_[0, inner[(inner > 0.5) & (inner < metres - 0.5)], metres]
    for start, end in zip(cuts[:-1].tolist(), cuts[1:].tolist(), strict=True):
        here = (starts < end) & (ends > start)
        _, _, limits, gradients, curvatures = (table[here] if here.any() else table).T
        if worst:
            yield _Piece(
                origin + start, origin + end, limits.min(), gradients.max(), curvatures.max()
            )
        else:
            yield _Piece(origin + start, origin + end, limits.max(), gradients.min(), 0)
