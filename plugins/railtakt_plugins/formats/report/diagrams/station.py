"""Which train holds which track of a station, and when."""

import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from railtakt.model import Table
from railtakt.toolkit.timetable.calls import wait
from railtakt_plugins.formats.report import style
from railtakt_plugins.formats.report.style import Json, clock, instants, numbers, safe, short
from railtakt_plugins.formats.report.timetable import Journey, ReportTimetable


class Stay(NamedTuple):
    journey: Journey
    call: int
    track: str
    """Empty where the timetable names none."""
    arrival: float
    departure: float
    blocked: tuple[float, float] | None


def stays_by_point(timetable: ReportTimetable) -> dict[str, list[Stay]]:
    """For each point at which a train stops, every train that calls or passes."""
    infrastructure = timetable.result.scenario.infrastructure
    names = {track.id: track.name or track.id for track in infrastructure.tracks}
    found: dict[str, list[Stay]] = defaultdict(list)
    turns = dict(_turn_times(timetable))
    for journey in timetable.journeys.values():
        for call, (point, track) in enumerate(zip(journey.points, journey.tracks, strict=True)):
            turning = turns.get(journey.id, 0.0) if call == len(journey.points) - 1 else 0.0
            times = float(journey.arrival[call]), float(journey.departure[call]) + turning
            found[point].append(Stay(journey, call, track or "", *times, _blocked(journey, call)))
    return {
        point: _named(stays, names)
        for point, stays in found.items()
        if any(stay.journey.stops[stay.call] for stay in stays)
    }


def _turn_times(timetable: ReportTimetable) -> Iterator[tuple[str, float]]:
    """For each train that turns where it ends, the seconds until its vehicles leave again."""
    known = timetable.journeys
    for train in (train for train in timetable.plan.trains if train.id in known):
        for onward in (known[name] for name in train.next_trains if name in known):
            if onward.points[0] == known[train.id].points[-1]:
                seconds = wait(known[train.id].arrival[-1], onward.departure[0], timetable.period)
                yield train.id, max(float(seconds), 0.0)


def _named(stays: list[Stay], names: dict[str, str]) -> list[Stay]:
    """The stays with track names in place of ids, unless two tracks share a name."""
    shown = {stay.track: names.get(stay.track, stay.track) for stay in stays}
    if len(set(shown.values())) < len(shown):
        return stays
    return [stay._replace(track=shown[stay.track]) for stay in stays]


def _blocked(journey: Journey, call: int) -> tuple[float, float] | None:
    """The blocking time of the section at which the train calls."""
    if not journey.trajectory or (row := journey.claim_at(call)) is None:
        return None
    stairway = journey.trajectory.stairway
    return float(stairway.start[row]), float(stairway.end[row])


def track_occupation(timetable: ReportTimetable, stays: Sequence[Stay]) -> Json:
    rows, names = _rows(timetable, stays)
    by_line: dict[str, list[tuple[Stay, int]]] = defaultdict(list)
    for stay, row in zip(stays, rows, strict=True):
        by_line[stay.journey.line].append((stay, row))
    traces = [
        trace for line, in_rows in by_line.items() for trace in _bars(timetable, line, in_rows)
    ]
    start, end = timetable.first_view([t for stay in stays for t in (stay.arrival, stay.departure)])
    return style.figure(
        traces,
        max(110 + 44 * len(names), min(90 + 20 * len(by_line), 420)),
        xaxis=style.time_axis(start, end),
        yaxis=style.named_axis(
            range(len(names)), names, "Track", range=[len(names) - 0.4, -0.6], fixedrange=True
        ),
        barmode="overlay",
        uniformtext={"mode": "hide", "minsize": 10},
        showlegend=True,
    )


def _rows(timetable: ReportTimetable, stays: Sequence[Stay]) -> tuple[list[int], list[str]]:
    """Each stay's row, and the rows' names. Stays with no track share as few rows as will do."""

    def natural(name: str) -> list[str]:
        return [part.zfill(9) if part.isdigit() else part for part in re.split(r"(\d+)", name)]

    names = sorted({stay.track for stay in stays} - {""}, key=natural)
    rows = [names.index(stay.track) if stay.track else -1 for stay in stays]
    period, free_from = timetable.period or np.inf, list[float]()
    starts = [stay.arrival % period if timetable.period else stay.arrival for stay in stays]
    for start, index in sorted((starts[n], n) for n, row in enumerate(rows) if row < 0):
        lane = next((n for n, time in enumerate(free_from) if time <= start), len(free_from))
        free_from[lane : lane + 1] = [start + stays[index].departure - stays[index].arrival + 60]
        rows[index] = len(names) + lane
    return rows, names + ["not given"] * len(free_from)


def _bars(timetable: ReportTimetable, line: str, in_rows: list[tuple[Stay, int]]) -> Iterator[Json]:
    colour = timetable.pen(line)["color"]
    held = [(stay, row, *stay.blocked) for stay, row in in_rows if stay.blocked]
    standing = [(stay, row, stay.arrival, stay.departure) for stay, row in in_rows]
    for spans, is_held in ((held, True), (standing, False)):
        wrapped = [
            (stay, row, start + shift, end - start)
            for stay, row, start, end in spans
            for shift in timetable.shifts(start, end)
        ]
        if wrapped:
            stays, rows, starts, seconds = zip(*wrapped, strict=True)
            edge = {"color": colour, "width": 0 if is_held else 1.5}
            yield {
                "type": "bar",
                "orientation": "h",
                "name": short(line, 24),
                "legendgroup": safe(line),
                "showlegend": not is_held,
                "y": rows,
                "base": instants(starts),
                "x": numbers(1000 * np.maximum(seconds, 1), 0),
                "width": 0.72 if is_held else 0.4,
                "marker": {"color": colour, "opacity": 0.3 if is_held else 1, "line": edge},
                "text": "" if is_held else short(line, 12),
                "textposition": "inside",
                "insidetextanchor": "middle",
                "textangle": 0,
                "textfont": {"size": 11},
                "hovertext": [_words(stay) for stay in stays],
                "hoverinfo": "text",
            }


def _words(stay: Stay) -> str:
    words = f"<b>{safe(stay.journey.id)}</b><br>{clock(stay.arrival)}"
    if stay.departure - stay.arrival >= 0.5:
        words += f" to {clock(stay.departure)}"
    if stay.blocked:
        words += f"<br>blocks {clock(stay.blocked[0])} to {clock(stay.blocked[1])}"
    return words


def departures(timetable: ReportTimetable, stays: Sequence[Stay]) -> Table:
    """The trains that stop here and go on, in the order in which they leave within the period."""
    rows = []
    for journey, call, track, arrival, departure, _ in stays:
        if journey.stops[call] and call < len(journey.points) - 1:
            shift = timetable.shifts(departure, departure)[0]
            later = zip(journey.points[call + 1 : -1], journey.stops[call + 1 : -1], strict=True)
            calls = ", ".join(timetable.name(point) for point, stops in later if stops)
            dwell = departure - arrival if call else None
            end = timetable.name(journey.points[-1])
            rows.append((departure + shift, journey.id, journey.line, end, calls, track, dwell))
    columns = ("departure_s", "train", "line", "to", "calling_at", "track", "dwell_s")
    rows.sort(key=lambda row: row[0])
    return Table(title="Departures", columns=columns, rows=tuple(rows))
