"""From the steps that the search chose to a train's path."""

from collections.abc import Iterator, Sequence
from itertools import groupby, pairwise

from railtakt.model import Itinerary, Movement, Path, Visit
from railtakt.toolkit.tracks.graph import TrackGraph, Way
from railtakt_plugins.micro.shortest.lineside import StationTrack
from railtakt_plugins.micro.shortest.movements import Movements, Stand
from railtakt_plugins.micro.shortest.search import Step

_APART_M = 0.5


def path_of(
    itinerary: Itinerary, steps: Sequence[Step], way: Way, graph: TrackGraph, movements: Movements
) -> Path:
    """The path of a train that takes these steps. `way` is the track under it at its start."""
    length, first = itinerary.formation.length, steps[0].choice
    start, tail = 0.0, -graph.distance(way)
    visits = [_visit(itinerary, 0, first.berth.place, 0.0)]
    moves: list[Movement] = []
    for number, (choice, arcs) in enumerate(steps[1:], 1):
        way = Way((*way.arcs, *arcs), way.start, choice.berth.body.end)
        position = tail + graph.distance(way)
        visits.append(_visit(itinerary, number, choice.berth.place, position))
        if number == len(steps) - 1 or choice.leaving != choice.berth.body:
            served = [visit for visit in visits if visit.position >= start]
            visits += _passes(served, movements.passed(way, tail))
            visits.sort(key=lambda visit: visit.position)
            stands = [
                Stand(visit.position - length, visit.position) for visit in served if visit.stops
            ]
            moves.append(movements.along(way, tail, start, position, stands, itinerary.formation))
            way, start, tail = choice.leaving, position, position - length
    return Path(visits=tuple(visits), movements=tuple(moves))


def _visit(itinerary: Itinerary, number: int, place: StationTrack, position: float) -> Visit:
    dwell = itinerary.waypoints[number].dwell
    return Visit(point=place.point, track=place.track, position=position, dwell=dwell)


def _passes(
    served: Sequence[Visit], marks: Sequence[tuple[float, StationTrack]]
) -> Iterator[Visit]:
    """One visit for each point between the waypoints, however many of its tracks lie in a row."""
    for before, after in pairwise(served):
        between = [mark for mark in marks if before.position < mark[0] < after.position]
        groups = [list(group) for _, group in groupby(between, lambda mark: mark[1].point)]
        last = before.position
        for number, group in enumerate(groups):
            position, place = next((m for m in group if m[1].platform), group[len(group) // 2])
            is_waypoint = (number == 0 and place.point == before.point) or (
                number == len(groups) - 1 and place.point == after.point
            )
            if not is_waypoint and last + _APART_M < position < after.position - _APART_M:
                yield Visit(point=place.point, track=place.track, position=position, dwell=None)
                last = position
