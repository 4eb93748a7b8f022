"""A station that is marked on one of its tracks also lies on the loops beside it."""

from collections.abc import Iterator
from itertools import accumulate, islice

from railtakt import model as m
from railtakt.model.naming import listing
from railtakt.toolkit.tracks.graph import Spot, TrackGraph, Way
from railtakt_plugins.formats.railml.layout import LayoutDraft

_REACH_M = 1000.0
"""A loop leaves and rejoins within this of the station's middle."""
_SHORTEST_M = 100.0
"""Track between two switches that is shorter than this is a crossover."""
_UNEQUAL_M = 100.0
"""A way round that differs in length by more than this does not run alongside."""
_MOST_WAYS = 32


def place_on_loops(layout: LayoutDraft) -> None:
    """Place each station that has no platform or stop post on the loops beside its track too."""
    served = layout.served_points()
    lone = {
        point: places[0]
        for point, places in layout.places.items()
        if len(places) == 1 and point not in served and layout.points[point]["kind"] == "station"
    }
    if not (lone and layout.switches):
        return
    graph = TrackGraph(layout.infrastructure())
    marks = [place for places in layout.places.values() for place in places]
    marks += [
        m.Location(track=platform.track, position=platform.start) for platform in layout.platforms
    ]
    taken = {spot.arc >> 1 for mark in marks if (spot := graph.locate(mark.track, mark.position))}
    for point, place in lone.items():
        middle, found = graph.locate(place.track, place.position), dict[str, float]()
        for spot in _beside(graph, middle) if middle else ():
            track, roomy = graph.track_of(spot.arc), graph.length[spot.arc] >= _SHORTEST_M
            is_beside = track.id != place.track and track.kind != "siding"
            if roomy and is_beside and spot.arc >> 1 not in taken:
                found.setdefault(track.id, round(graph.position(spot), 1))
        for name, position in found.items():
            layout.place(point, m.Location(track=name, position=position))
        if found:
            template = 'point "{}" is marked on one track only; assumed to lie on {} as well.'
            layout.notes.assume(None, template, point, listing(list(found)))


def _beside(graph: TrackGraph, middle: Spot) -> Iterator[Spot]:
    """The spots abreast of `middle`, on the loops that leave its track and rejoin it."""
    ahead, behind = (_reached(graph, spot) for spot in (middle, graph.turned(middle)))
    for back, before in behind.items():
        fork = graph.turned(Spot(back, 0))
        for way in islice(graph.ways(fork, before + _REACH_M + _UNEQUAL_M), _MOST_WAYS):
            begins = _begins(graph, way)
            rejoins = next((arc for arc in way.arcs if arc in ahead), None)
            if rejoins is None or middle.arc in begins:
                continue
            direct = before + ahead[rejoins]
            if direct and abs(begins[rejoins] - direct) <= _UNEQUAL_M:
                at = before * begins[rejoins] / direct
                arc = [arc for arc in way.arcs if begins[arc] <= at][-1]
                yield Spot(arc, at - begins[arc])


def _reached(graph: TrackGraph, spot: Spot) -> dict[int, float]:
    """The arcs that follow a spot's own within reach, and how far ahead each begins."""
    ways = islice(graph.ways(spot, _REACH_M), _MOST_WAYS)
    return {arc: at for way in ways for arc, at in _begins(graph, way).items() if arc != spot.arc}


def _begins(graph: TrackGraph, way: Way) -> dict[int, float]:
    begins = accumulate((graph.length[arc] for arc in way.arcs), initial=-way.start)
    return dict(zip(way.arcs, begins, strict=False))
