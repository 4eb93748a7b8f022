"""The event network of a drawing: what its runs ask of each other, and the drawn schedule."""

import math
from collections.abc import Callable, Mapping, Sequence

import numpy as np

from railtakt.model import ActivityKind, EventNetwork, Schedule
from railtakt.toolkit.conflicts.track_assignment import best_tracks
from railtakt.toolkit.network.activity_list import Activity, table_of
from railtakt_plugins._shared.mesoscopic.sharing import TrackSharing
from railtakt_plugins._shared.mesoscopic.stays import TrackStay, by_place, cut, headway_activities
from railtakt_plugins.formats.netzgrafik.draft import Draft, Row
from railtakt_plugins.formats.netzgrafik.drawing import Drawing
from railtakt_plugins.formats.netzgrafik.journeys import Journeys, Visit
from railtakt_plugins.formats.netzgrafik.legs import linked


def network_of(drawing: Drawing, warn: Callable[[str], None]) -> tuple[EventNetwork, Schedule]:
    """The schedule has the drawn times, on the tracks that leave the fewest conflicts."""
    draft = Draft(drawing.period // drawing.step, drawing.step)
    journeys = Journeys(drawing, draft)
    for run in drawing.runs:
        journeys.add(run)
    sharing = TrackSharing(draft.events, draft.period, _headways)
    visits = {visit.stay: visit for visit in journeys.visits}
    for stays in by_place(visits):
        _share(stays, visits, draft, sharing)
    _add_connections(journeys, warn)
    network = EventNetwork(
        period=draft.period,
        step=draft.step,
        events=tuple(draft.events),
        activities=table_of(draft.activities),
        point_names=drawing.infrastructure.point_names,
        choices=tuple(sharing.choices),
        conditions=tuple(sharing.conditions),
    )
    drawn = Schedule(times=np.array(draft.times) % draft.period)
    return network, drawn.replace(tracks=best_tracks(network, drawn))


def _share(
    stays: Sequence[TrackStay],
    visits: Mapping[TrackStay, Visit],
    draft: Draft,
    sharing: TrackSharing,
) -> None:
    """Add the stays at one place, with headways unless each train can have its own track."""
    trains = sum(len(visits[stay].entering) for stay in stays)
    scarce = stays[0].toward is not None or 0 < len(stays[0].tracks) < trains
    if scarce:
        cut(stays)
    for stay in stays:
        visits[stay].add_to(draft)
    if scarce:
        draft.activities += sharing.separate(stays)


def _headways(
    one: TrackStay, tails: Sequence[int], other: TrackStay, heads: Sequence[int], period: int
) -> list[Activity]:
    """A faster train must enter a section late enough not to catch up.

    That follows from the other headways, but a solver would take long to find it out.
    """
    rows = list(headway_activities(one, tails, other, heads, period))
    if one.toward is not None and one.toward == other.toward:
        ahead, behind = max(one.lower - other.upper, 0), max(other.lower - one.upper, 0)
        rows[0] = rows[0]._replace(lower=rows[0].lower + ahead, upper=rows[0].upper - behind)
    return rows


def _add_connections(journeys: Journeys, warn: Callable[[str], None]) -> None:
    """A connection joins two ports, and holds from the arrival at each to the other's departure."""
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
        for one, other, _ in linked(node, node.connections, sections):
            pairs = [(a.back, b) for a, b in ((one, other), (other, one))]
            pairs = [
                (feeder, onward) for feeder, onward in pairs if feeder in rows and onward in rows
            ]
            if passing & {one, other} or not pairs:
                warn(
                    f'The connection at "{drawing.name(node.id)}" between the sections '
                    f"{one.section.id} and {other.section.id} is left out: a train does not stop "
                    "there, or runs the wrong way."
                )
                continue
            for feeder, onward in pairs:
                _connect(journeys, rows[feeder][1], rows[onward][0], node.connection_time or 0)


def _connect(journeys: Journeys, arrivals: Row, departures: Row, seconds: int) -> None:
    """Each train of the less frequent run has a partner. One that is just missed must be mended."""
    draft, options = journeys.draft, journeys.drawing.options
    least, sign = draft.steps(seconds), 1 if len(arrivals) <= len(departures) else -1
    rare, frequent = (arrivals, departures)[::sign]
    gap, alike = draft.period // len(frequent), math.gcd(len(rare), len(frequent))
    usual = least + draft.steps(options.extra_connection_time)
    waits = {
        event: (sign * (draft.times[frequent[0]] - draft.times[event]) - least) % gap + least
        for event in rare[: len(rare) // alike]
    }
    unavoidable = least + gap - gap // len(waits)
    most = max(usual, unavoidable, *(wait for wait in waits.values() if wait < gap))
    weight, kind = options.connection_weight * draft.step * alike, ActivityKind.CONNECTION
    for event, wait in waits.items():
        (partner,) = draft.stand_ins(frequent, draft.times[event] + sign * wait, [None])
        tail, head = (event, partner)[::sign]
        draft.activities.append(
            Activity(tail, head, least, min(most, least + gap - 1), kind, weight)
        )
