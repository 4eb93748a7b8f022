"""Finding out whether a train has no way only because of electrification or gauge."""

from collections.abc import Callable, Sequence

from railtakt.model import Formation, InputError, Itinerary
from railtakt.model.naming import listing
from railtakt.toolkit.tracks.equipment import barred_edges
from railtakt.toolkit.tracks.graph import TrackGraph
from railtakt_plugins.micro.shortest.search import Step, UnreachableError, arcs_of


def unsuitable_track(
    trains: Sequence[Itinerary], graph: TrackGraph, search: Callable[[Formation], list[Step]]
) -> InputError | None:
    """The error for trains that would have a way if their formation could use every track."""
    for train in trains:
        if not (barred := barred_edges(graph, train.formation)):
            continue
        try:
            steps = search(train.formation.replace(electric=False, voltages=(), gauges=()))
        except UnreachableError:
            return None
        edges = sorted({arc >> 1 for arc in arcs_of(steps)} & barred.keys())
        if reasons := {f'"{graph.edges[edge].track.id}" {barred[edge]}': None for edge in edges}:
            names = graph.layout.point_names
            first, last = (names[train.waypoints[end].point] for end in (0, -1))
            return InputError(
                f'line "{train.line}": no way from "{first}" to "{last}" suits the formation '
                f'"{train.formation.name or train.formation.id}". On the quickest, track '
                f"{listing(list(reasons), 3)}. Use another formation, or correct the track under "
                "[[equipment]]."
            )
    return None
