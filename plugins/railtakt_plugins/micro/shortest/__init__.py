"""The `shortest` routing plugin.

It works on a `TrackGraph`, in which an arc is a piece of track in one direction: `arc ^ 1` is the
same piece the other way, and `arc >> 1` is the piece itself. A berth is a place where a train can
stand at a point, or pass it. A way is the arcs from one berth to another. A circuit is the trains
that one vehicle runs in turn, which are routed together.
"""

from collections.abc import Mapping, Sequence
from functools import partial

from railtakt.hookspecs import Context, Plugin, hookimpl
from railtakt.model import Clash, Itinerary, Path
from railtakt_plugins.micro.shortest.assumptions import DIRECTIONS_ASSUMED, assumptions, warnings
from railtakt_plugins.micro.shortest.circuits import circuits_of
from railtakt_plugins.micro.shortest.router import Router
from railtakt_plugins.micro.shortest.traffic import RoutedCircuits


class Shortest(Plugin):
    """The quickest way over the tracks that keeps crossing, overtaking and turning trains apart."""

    _router: Router | None = None

    @hookimpl
    def route(
        self,
        itineraries: Sequence[Itinerary],
        clashes: Sequence[Clash],
        alternatives: int,
        by_place: bool,
        context: Context,
    ) -> Mapping[str, Sequence[Path]]:
        scenario = context.scenario
        if self._router is None or self._router.graph.layout is not scenario.infrastructure:
            self._router = Router(scenario)
        router = self._router
        if router.settle_directions(itineraries):
            context.assume(DIRECTIONS_ASSUMED)
        if by_place:  # the solver weighs the detours, so the preferred paths stay as they are
            clashes = ()
        circuits = circuits_of(itineraries, clashes, scenario.service.period is not None)
        traffic = RoutedCircuits(router, circuits, clashes)
        traffic.route(partial(context.progress, "route"))
        paths: dict[str, Sequence[Path]] = {}
        for circuit, routing in traffic.routings.items():
            pairs = list(zip(circuit.trains, routing, strict=True))
            if by_place:
                alternative_paths = router.detours(
                    circuit, routing, traffic.beside(circuit), alternatives
                )
            else:
                alternative_paths = [
                    [
                        router.path(train, way)
                        for way in router.alternatives(train, steps, alternatives)
                    ]
                    for train, steps in pairs
                ]
            for number, (train, steps) in enumerate(pairs):
                found = [router.path(train, steps), *alternative_paths[number]]
                paths |= {copy[number]: found for copy in circuit.copies}
        for sentence in assumptions(router, traffic.routings, scenario):
            context.assume(sentence)
        for sentence in warnings(traffic.routings, scenario):
            context.warn(sentence)
        return paths
