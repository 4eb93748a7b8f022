"""What routing had to assume, and what it warns of."""

from collections.abc import Iterator, Mapping

from railtakt.model import Itinerary, Scenario
from railtakt.model.naming import listing
from railtakt.toolkit.reporting.wording import default_speed_assumption
from railtakt_plugins.micro.shortest.berths import Berth
from railtakt_plugins.micro.shortest.circuits import Circuit
from railtakt_plugins.micro.shortest.movements import LONGEST_OVERLAP_M
from railtakt_plugins.micro.shortest.router import Router, Routing
from railtakt_plugins.micro.shortest.section_ends import NEAR_M

DIRECTIONS_ASSUMED = (
    "Some double track has no main direction; assumed that opposing trains each keep to one "
    "track, on the side on which they change track least. Give mainDir to pick the side."
)


def assumptions(
    router: Router, routings: Mapping[Circuit, Routing], scenario: Scenario
) -> Iterator[str]:
    defaults, ends = scenario.service.defaults, router.resources.ends
    if tracks := list(router.movements.without_limit):
        yield default_speed_assumption(tracks, defaults.speed_limit)
    if count := ends.undetected_signals:
        yield (
            f"{count} main signals have no detector within {NEAR_M:g} m; "
            "assumed that a track section ends at each."
        )
    if count := len(ends.undetected_switches):
        yield (
            f"{count} switches have no detector within {NEAR_M:g} m; assumed that each is a track "
            f"section up to its clearance points, {defaults.clearance:g} m away unless given. "
            "Set defaults.clearance."
        )
    if count := ends.too_near:
        yield (
            f"On {count} legs of switches a detector or a main signal lies short of the clearance "
            "point; assumed that it stands there."
        )
    if routes := list(router.movements.without_overlap):
        yield (
            f"The overlap of route {listing(routes)} does not end within {LONGEST_OVERLAP_M:g} m "
            "past its exit signal; assumed the signalling plugin's overlap in its place."
        )
    names = scenario.infrastructure.point_names
    if unposted := [names[berth.place.point] for _, berth in _berths(routings) if not berth.posted]:
        yield (
            f"No stop post fits the trains at {listing(list(dict.fromkeys(unposted)))}; assumed "
            "that they stop at the middle of the platform or point, as far as signals and "
            "switches allow."
        )


def warnings(routings: Mapping[Circuit, Routing], scenario: Scenario) -> Iterator[str]:
    layout = scenario.infrastructure
    if not any(signal.is_main for signal in layout.signals):
        yield (
            "The infrastructure has no main signals, so all connected track is one block "
            "unless pipeline.signalling is moving-block."
        )
    for train, berth in _berths(routings):
        if not berth.fits:
            point = layout.point_names[berth.place.point]
            yield (
                f'Line "{train.line}" is too long ({train.formation.length:g} m) to stand '
                f'clear of the switches and signals at "{point}", track {berth.place.track}.'
            )


def _berths(routings: Mapping[Circuit, Routing]) -> Iterator[tuple[Itinerary, Berth]]:
    for circuit, routing in routings.items():
        for train, steps in zip(circuit.trains, routing, strict=True):
            yield from ((train, step.choice.berth) for step in steps)
