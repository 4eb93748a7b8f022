"""Track on which a train is foul of a switch without being in that switch's section.

Switches that are nearer than their clearances add up to share the track between them, as in a
crossover. A running train passes both, but one that stands on either must hold the other too.
"""

from collections import defaultdict
from collections.abc import Iterator

from railtakt.toolkit.tracks.graph import TrackGraph
from railtakt_plugins.micro.shortest.resources import Resources, ResourceSpan
from railtakt_plugins.micro.shortest.section_ends import SURVEYED_M


def fouled_parts(graph: TrackGraph, resources: Resources) -> dict[int, list[ResourceSpan]]:
    """For each arc, the spans from which a train fouls a switch, named after that switch's
    resource."""
    found = defaultdict(list)
    for leg in resources.ends.legs:
        if not resources.ends.is_toe(leg):
            for arc, part in _within_clearance(graph, resources, leg):
                found[arc].append(part)
                found[arc ^ 1].append(part.reversed(graph.length[arc]))
    return found


def _within_clearance(
    graph: TrackGraph, resources: Resources, leg: int
) -> Iterator[tuple[int, ResourceSpan]]:
    """The spans within a leg's clearance. Unless that is given, plain track is taken as clear."""
    switch, node = resources.parts[leg][0].resource, graph.node_ahead[leg ^ 1]
    trusting = not resources.ends.has_given_clearance(node)
    pending = [(leg, resources.ends.clearance(node) - SURVEYED_M)]
    while pending:
        arc, reach = pending.pop()
        for start, end, resource in resources.parts[arc]:
            if start >= reach or (trusting and resource not in resources.with_switch):
                break
            if resource != switch:
                yield arc, ResourceSpan(start, min(end, reach), switch)
        else:
            rest = reach - graph.length[arc]
            pending += [
                (onward, rest) for onward in graph.successors[arc] if _runs_on(graph, arc, onward)
            ]


def _runs_on(graph: TrackGraph, arc: int, onward: int) -> bool:
    """Whether `onward` continues `arc`, rather than being a track alongside that it joins."""
    limits = dict(graph.successors[onward ^ 1])
    limit = limits.pop(arc ^ 1, 0.0)
    is_straight = all(limit > rival for rival in limits.values())
    return is_straight or graph.track_of(arc) is graph.track_of(onward)
