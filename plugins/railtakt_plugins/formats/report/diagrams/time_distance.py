"""Train paths along a corridor, with conflicts, possessions, windows and delay bands."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from railtakt.model import FloatArray
from railtakt_plugins.formats.report import style
from railtakt_plugins.formats.report.corridors import DiagramCorridor
from railtakt_plugins.formats.report.diagrams.conflicts import conflict_places, conflict_words
from railtakt_plugins.formats.report.possessions import Works
from railtakt_plugins.formats.report.style import Json, instants, numbers, safe, short
from railtakt_plugins.formats.report.timetable import Journey, ReportTimetable

Band = Mapping[str, FloatArray]
"""By train: for each call, the seconds by which its arrival and its departure may be later."""

WINDOWS = "Flexibility"
"""The one band that shows at once; the legend switches the others on."""
POINTS = 60_000
"""About as many are drawn for all trains together, beside those at the calls."""
_LABEL_PX = 15


def time_distance(
    timetable: ReportTimetable,
    corridor: DiagramCorridor,
    works: Sequence[Works] = (),
    bands: Mapping[str, Band] | None = None,
) -> Json:
    paths = _paths(timetable, corridor)
    traces = [
        trace
        for title, band in (bands or {}).items()
        for trace in _band(timetable, corridor, title, band)
    ]
    traces += [_line(timetable, line, pieces) for line, pieces in paths.items()]
    traces += _conflicts(timetable, corridor)
    starts = [float(piece.time[0]) for pieces in paths.values() for piece in pieces]
    ends = [float(piece.time[-1]) for pieces in paths.values() for piece in pieces]
    whole = (0, timetable.period) if timetable.period else (min(starts) - 600, max(ends) + 600)
    first, last = instants(whole)
    height = min(max(440, 44 * len(corridor.points)), 600)
    return style.figure(
        traces,
        height,
        xaxis=style.time_axis(
            *timetable.first_view(starts + ends), minallowed=first, maxallowed=last
        ),
        yaxis=_station_axis(timetable, corridor, height - 90),
        shapes=list(_works(works, corridor)),
        showlegend=True,
    )


def _station_axis(timetable: ReportTimetable, corridor: DiagramCorridor, pixels: float) -> Json:
    length = float(corridor.at[-1])
    ranks = [timetable.importance[point] for point in corridor.points]
    shown = style.spread_out(corridor.at, ranks, length * _LABEL_PX / pixels)
    names = [timetable.name(corridor.points[index]) for index in shown]
    if corridor.measured:
        names = [
            f"{name[:30]}  {corridor.at[index]:.1f}"
            for name, index in zip(names, shown, strict=True)
        ]
    title = "Distance (km)" if corridor.measured else "Points, spaced by running time"
    return style.named_axis(corridor.at[shown], names, title, range=[1.02 * length, -0.02 * length])


class PathPiece(NamedTuple):
    """A part of a train's path that lies on the corridor."""

    train: str
    time: FloatArray
    at: FloatArray


def _paths(timetable: ReportTimetable, corridor: DiagramCorridor) -> dict[str, list[PathPiece]]:
    journeys = timetable.journeys.values()
    step = max(
        15.0, sum(journey.arrival[-1] - journey.departure[0] for journey in journeys) / POINTS
    )
    paths: dict[str, list[PathPiece]] = defaultdict(list)
    for journey in journeys:
        for calls, places in corridor.runs(journey):
            time, at = _sampled(journey, calls, places, step)
            for shift in timetable.shifts(time[0], time[-1]):
                paths[journey.line].append(PathPiece(journey.id, time + shift, at))
    return paths


def _sampled(
    journey: Journey, calls: slice, places: FloatArray, step: float
) -> tuple[FloatArray, FloatArray]:
    time = np.column_stack((journey.arrival[calls], journey.departure[calls])).ravel()
    if not journey.trajectory:
        return time, np.repeat(places, 2)
    profile, positions = journey.trajectory.profile, journey.position[calls]
    time = np.concatenate((time[:1], profile.reaches(positions), profile.leaves(positions)))
    time = np.union1d(time, [*np.arange(time[1], time[-1], step), journey.departure[calls][-1]])
    position = np.interp(time, profile.time, profile.position)
    return time, np.interp(position, journey.position[calls], places)


def _line(timetable: ReportTimetable, line: str, pieces: list[PathPiece]) -> Json:
    return {
        "type": "scatter",
        "mode": "lines",
        "name": short(line, 24),
        "x": instants(_strung([piece.time for piece in pieces])),
        "y": numbers(_strung([piece.at for piece in pieces])),
        "text": [
            label for piece in pieces for label in [safe(piece.train)] * (len(piece.time) + 1)
        ],
        "line": timetable.pen(line) | {"width": 1.7},
        "hovertemplate": "<b>%{text}</b><br>%{x}<extra></extra>",
        "meta": {"opens": "trains"},
    }


def _strung(parts: Sequence[FloatArray]) -> FloatArray:
    """The parts joined into one array, each followed by the NaN that breaks a drawn line."""
    return np.concatenate([np.append(part, np.nan) for part in parts])


def _band(
    timetable: ReportTimetable, corridor: DiagramCorridor, title: str, band: Band
) -> Iterator[Json]:
    outlines: dict[str, list[tuple[FloatArray, FloatArray]]] = defaultdict(list)
    for journey in (journey for journey in timetable.journeys.values() if journey.id in band):
        for calls, places in corridor.runs(journey):
            time, at = _sampled(journey, calls, places, 60)
            planned = np.column_stack((journey.arrival[calls], journey.departure[calls])).ravel()
            late = time + np.interp(time, planned, band[journey.id][calls].ravel())
            for shift in timetable.shifts(time[0], late.max()):
                # All outlines run round one way, or the fill would cancel where two of them cross.
                turn = 1 if at[-1] > at[0] else -1
                outline = np.concatenate((time, late[::-1])) + shift, np.concatenate((at, at[::-1]))
                outlines[journey.line].append((outline[0][::turn], outline[1][::turn]))
    for number, (line, of_line) in enumerate(outlines.items()):
        yield {
            "type": "scatter",
            "mode": "none",
            "name": title,
            "legendgroup": title,
            "showlegend": number == 0,
            "visible": True if title == WINDOWS else "legendonly",
            "legendrank": 3,
            "x": instants(_strung([time for time, _ in of_line])),
            "y": numbers(_strung([at for _, at in of_line])),
            "fill": "toself",
            "fillcolor": timetable.pen(line)["color"],
            "opacity": 0.28,
            "hoverinfo": "skip",
        }


def _conflicts(timetable: ReportTimetable, corridor: DiagramCorridor) -> list[Json]:
    marks = [
        (time % timetable.period if timetable.period else time, at, conflict)
        for conflict in timetable.plan.conflicts
        for time, at in conflict_places(timetable, conflict, corridor)
    ]
    if not marks:
        return []
    times, places, conflicts = zip(*marks, strict=True)
    trace = {
        "type": "scatter",
        "mode": "markers",
        "name": "Conflict",
        "legendrank": 1,
        "x": instants(times),
        "y": numbers(places),
        "text": [safe(conflict.second) for conflict in conflicts],
        "hovertext": [conflict_words(conflict) for conflict in conflicts],
        "hoverinfo": "text",
        "marker": {
            "symbol": "x",
            "size": 11,
            "color": style.ALARM,
            "line": {"color": "white", "width": 1},
        },
        "meta": {"opens": "trains"},
    }
    return [trace]


def _works(works: Sequence[Works], corridor: DiagramCorridor) -> Iterator[Json]:
    least, listed = corridor.at[-1] / 200, set()
    for site in works:
        if extent := site.along(corridor):
            yield {
                "type": "rect",
                "xref": "paper",
                "x0": 0,
                "x1": 1,
                "y0": extent[0] - least,
                "y1": extent[1] + least,
                "fillcolor": style.INK if site.closed else style.AMBER,
                "opacity": 0.18,
                "line": {"width": 0},
                "layer": "below",
                "name": short(site.label, 40),
                "showlegend": site.label not in listed,
                "legendrank": 2,
            }
            listed.add(site.label)
