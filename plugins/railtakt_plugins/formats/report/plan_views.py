"""The sections that draw the plan itself."""

from collections.abc import Hashable, Iterator

from railtakt import model as m
from railtakt.hookspecs import Context
from railtakt.model.naming import listing
from railtakt.toolkit.reporting.wording import peak_words
from railtakt_plugins.formats.report import evaluator_tables
from railtakt_plugins.formats.report.blocks import PageSection, View, diagram, sentence, tabulated
from railtakt_plugins.formats.report.corridors import corridors_of
from railtakt_plugins.formats.report.diagrams import capacity, network_map, stairways, station
from railtakt_plugins.formats.report.diagrams.compression import CompressionDiagram
from railtakt_plugins.formats.report.diagrams.speeds import coasts, speeds
from railtakt_plugins.formats.report.diagrams.time_distance import time_distance
from railtakt_plugins.formats.report.possessions import works_of
from railtakt_plugins.formats.report.style import Json, clock, duration
from railtakt_plugins.formats.report.timetable import Journey, ReportTimetable

_PATTERN_NOTE = "The pattern repeats after the occupation time: what lies below fits in at the top."
_PEAK_NOTE = "The trains that enter within the peak. Its figure also counts those before and after."


def plan_sections(timetable: ReportTimetable, context: Context) -> Iterator[PageSection]:
    if not timetable.journeys:
        return
    claims = stairways.shared_claims(timetable) if timetable.plan.trajectories else None
    yield PageSection("corridors", "Time–distance", _corridors(timetable), "Corridor")
    yield PageSection("trains", "Trains", _trains(timetable, context), "Train", claims)
    yield PageSection("stations", "Stations", _stations(timetable), "Station")
    yield PageSection("occupation", "Occupation", _occupation(timetable), "Area")
    yield PageSection("map", "Map", _maps(timetable), "Colour by")


def _corridors(timetable: ReportTimetable) -> Iterator[View]:
    works, bands = works_of(timetable.result.scenario), evaluator_tables.bands(timetable)
    note = "Drag to zoom, double-click to zoom out, and click a path to open its train."
    if bands:
        note += " Click a band in the legend to show or hide it."
    if timetable.is_long:
        note = f"It opens at the busiest two hours. {note}"
    for corridor in corridors_of(timetable):
        figure = time_distance(timetable, corridor, works, bands)
        yield View(corridor.name, [diagram("", figure, note)])


def _trains(timetable: ReportTimetable, context: Context) -> Iterator[View]:
    drawn: dict[Hashable, Json] = {}
    note = "Each box is the time for which a train holds one track section of this route."
    for journey in timetable.journeys.values():
        ends = " → ".join(timetable.name(journey.points[end]) for end in (0, -1))
        lasts = duration(journey.arrival[-1] - journey.departure[0])
        blocks = [
            sentence(f"{ends}, leaving at {clock(journey.departure[0])} and taking {lasts} min.")
        ]
        if (part := timetable.driven.get(journey.id)) and (trajectory := part.trajectory):
            profile, itinerary = trajectory.profile, trajectory.run.itinerary
            likeness = part.tracks, itinerary.formation.id, profile.speed.round(2).tobytes()
            if likeness not in drawn:
                drawn[likeness] = speeds(part, trajectory, _cruising(part, trajectory, context))
            blocks += [
                diagram("Blocking times", stairways.frame(timetable, part, trajectory), note),
                diagram("Speed profiles", drawn[likeness]),
            ]
        yield View(journey.id, [*blocks, tabulated(_calls(timetable, journey))], journey.line)


def _cruising(journey: Journey, trajectory: m.Trajectory, context: Context) -> m.Profile | None:
    """Where the planned profile coasts, the one that keeps the same times without."""
    planned, run, at = trajectory.profile, trajectory.run, journey.position
    if not coasts(planned):
        return None
    times = zip(planned.reaches(at).tolist(), planned.leaves(at).tolist(), strict=True)
    targets = [m.Target(arrival=arrival, departure=departure) for arrival, departure in times]
    cruising: m.Profile = context.call(
        "running_time", path=run.path, formation=run.itinerary.formation, targets=targets
    )
    return cruising


def _calls(timetable: ReportTimetable, journey: Journey) -> m.Table:
    last = len(journey.points) - 1
    rows = tuple(
        (
            timetable.name(point),
            "stop" if journey.stops[call] else "pass",
            round(journey.arrival[call])
            if call and (journey.stops[call] or call == last)
            else None,
            round(journey.departure[call]) if call < last else None,
            journey.tracks[call],
        )
        for call, point in enumerate(journey.points)
    )
    columns = ("point", "call", "arrival_s", "departure_s", "track")
    return m.Table(title="Calls", columns=columns, rows=rows)


def _stations(timetable: ReportTimetable) -> Iterator[View]:
    by_point = station.stays_by_point(timetable)
    busiest = max(
        by_point, key=lambda point: (len(by_point[point]), timetable.importance[point]), default=""
    )
    note = "A solid bar is a train standing or turning; a thin one passes, begins or ends."
    if timetable.plan.trajectories:
        note += " The pale bar is the time for which it blocks the track."
    for point in sorted(by_point, key=lambda point: (point != busiest, timetable.name(point))):
        stays = by_point[point]
        blocks = [diagram("Track occupation", station.track_occupation(timetable, stays), note)]
        if (table := station.departures(timetable, stays)).rows:
            blocks.append(tabulated(table))
        yield View(timetable.name(point), blocks)


def _occupation(timetable: ReportTimetable) -> Iterator[View]:
    areas = sorted(timetable.plan.occupations, key=lambda area: -area.percent)
    if not areas:
        return
    cut = f"The {capacity.MOST_AREAS} busiest of {len(areas)}." * (len(areas) > capacity.MOST_AREAS)
    yield View("All", [diagram("Occupation against the limits", capacity.occupation(areas), cut)])
    compression = CompressionDiagram(timetable)
    for area in sorted(areas, key=lambda area: area.kind):
        words = (
            f"Pushed together, the trains need {duration(area.seconds)} min, which is "
            f"{area.percent:.1f}% of the time{peak_words(area)}. The limit is {area.limit:g}%."
        )
        if area.critical_trains:
            words += f" The critical chain is {listing(area.critical_trains, 12)}."
        blocks = [sentence(words)]
        if figure := compression.figure(area):
            note = _PEAK_NOTE if area.peak else _PATTERN_NOTE if timetable.period else ""
            blocks.append(diagram("Compressed stairways", figure, note))
        yield View(area.name, blocks, f"{area.kind.capitalize()}s")


def _maps(timetable: ReportTimetable) -> Iterator[View]:
    drawing = network_map.NetworkMap(timetable)
    if not drawing.drawable:
        return
    colourings = [network_map.by_occupation(timetable)] if timetable.plan.occupations else []
    colourings += [*evaluator_tables.colourings(timetable), network_map.by_trains(timetable)]
    circuit = evaluator_tables.critical_circuit(timetable)
    for colouring in colourings:
        yield View(colouring.title, [diagram("", drawing.figure(colouring, circuit))])
