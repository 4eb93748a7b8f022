"""The event network of a drawing: what its runs ask of each other, and the drawn schedule."""

import math
from collections.abc import Callable, Mapping, Sequence

import numpy as np

from railtakt.model import ActivityKind, EventNetwork, Schedule
from railtakt.toolkit.conflicts.track_assignment import best_tracks
from railtakt.toolkit.network.activity_list import Activity, table_of
from railtakt_plugins._shared.mesoscopic.sharing import TrackSharing
from railtakt_plugins._shared.mesoscopic.stays import TrackStay, by_place, cut, headway_activities
from railtakt_plugins.formats.netzgrafik.drawing import Drawing
from railtakt_plugins.formats.netzgrafik.journeys import DrawnStay, Journeys
from railtakt_plugins.formats.netzgrafik.legs import linked
from railtakt_plugins.formats.netzgrafik.network_builder import DrawnNetworkBuilder, EventRow


def network_of(drawing: Drawing, warn: Callable[[str], None]) -> tuple[EventNetwork, Schedule]:
    """The schedule has the drawn times, on the tracks that leave the fewest conflicts."""
    builder = DrawnNetworkBuilder(drawing.period // drawing.step, drawing.step)
    journeys = Journeys(drawing, builder)
    for run in drawing.runs:
        journeys.add(run)
    sharing = TrackSharing(builder.events, builder.period, _headways)
    visits = {visit.stay: visit for visit in journeys.visits}
    for stays in by_place(visits):
        _share(stays, visits, builder, sharing)
    _add_connections(journeys, warn)
    network = EventNetwork(
        period=builder.period,
        step=builder.step,
        events=tuple(builder.events),
        activities=table_of(builder.activities),
        point_names=drawing.infrastructure.point_names,
        choices=tuple(sharing.choices),
        conditions=tuple(sharing.conditions),
    )
    drawn = Schedule(times=np.array(builder.times) % builder.period)
    return network, drawn.replace(tracks=best_tracks(network, drawn))


def _share(
    stays: Sequence[TrackStay],
    visits: Mapping[TrackStay, DrawnStay],
    builder: DrawnNetworkBuilder,
    sharing: TrackSharing,
) -> None:
    """Add the stays at one place, with headways unless each train can have its own track."""
    trains = sum(len(visits[stay].entering) for stay in stays)
    scarce = stays[0].toward is not None or 0 < len(stays[0].tracks) < trains
    if scarce:
        cut(stays)
    for stay in stays:
        visits[stay].add_to(builder)
    if scarce:
        builder.activities += sharing.separate(stays)


def _headways(
    first: TrackStay, tails: Sequence[int], second: TrackStay, heads: Sequence[int], period: int
) -> list[Activity]:
    """The headways of two stays, widened so that a faster train cannot catch up on a section.

    That follows from the other headways, but a solver would take long to find it out.
    """
    rows = list(headway_activities(first, tails, second, heads, period))
    if first.toward is not None and first.toward == second.toward:
        ahead, behind = max(first.lower - second.upper, 0), max(second.lower - first.upper, 0)
        rows[0] = rows[0]._replace(lower=rows[0].lower + ahead, upper=rows[0].upper - behind)
    return rows


def _add_connections(journeys: Journeys, warn: Callable[[str], None]) -> None:
    """Add the drawn connections. Each holds from the arrival at one port to the other's
    departure."""
    drawing, rows = journeys.drawing, journeys.rows
    sections = {section.id: section for section in drawing.document.trainrun_sections}
    passing = {
        leg.back
        for run in drawing.runs
        for way in (run.forward, run.backward)
        for leg, stops in zip(way.legs, way.stops, strict=True)
        if not stops
    }
    for node in drawing.document.nodes:
        for first, second, _ in linked(node, node.connections, sections):
            pairs = [(a.back, b) for a, b in ((first, second), (second, first))]
            pairs = [
                (feeder, onward) for feeder, onward in pairs if feeder in rows and onward in rows
            ]
            if passing & {first, second} or not pairs:
                warn(
                    f'The connection at "{drawing.name(node.id)}" between the sections '
                    f"{first.section.id} and {second.section.id} is left out: a train does not "
                    "stop there, or runs the wrong way."
                )
                continue
            for feeder, onward in pairs:
                _connect(journeys, rows[feeder][1], rows[onward][0], node.connection_time or 0)


def _connect(journeys: Journeys, arrivals: EventRow, departures: EventRow, seconds: int) -> None:
    """Give each train of the less frequent run a partner. A connection just missed must be made."""
    builder, options = journeys.builder, journeys.drawing.options
    least, sign = builder.steps(seconds), 1 if len(arrivals) <= len(departures) else -1
    rare, frequent = (arrivals, departures)[::sign]
    gap, alike = builder.period // len(frequent), math.gcd(len(rare), len(frequent))
    usual = least + builder.steps(options.extra_connection_time)
    waits = {
        event: (sign * (builder.times[frequent[0]] - builder.times[event]) - least) % gap + least
        for event in rare[: len(rare) // alike]
    }
    unavoidable = least + gap - gap // len(waits)
    most = max(usual, unavoidable, *(wait for wait in waits.values() if wait < gap))
    weight, kind = options.connection_weight * builder.step * alike, ActivityKind.CONNECTION
    for event, wait in waits.items():
        (partner,) = builder.stand_ins(frequent, builder.times[event] + sign * wait, [None])
        tail, head = (event, partner)[::sign]
        builder.activities.append(
            Activity(tail, head, least, min(most, least + gap - 1), kind, weight)
        )
