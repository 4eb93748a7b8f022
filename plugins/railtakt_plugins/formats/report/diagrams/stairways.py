"""The blocking times of all trains along one train's route.

Drawn for every train, they would grow with the square of the timetable. So the report holds each
claim once and each train's empty frame, and its script fills the chosen frame as `filled` does.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import product
from math import ceil, floor

import numpy as np

from railtakt.model import Trajectory
from railtakt_plugins.formats.report import style
from railtakt_plugins.formats.report.diagrams.conflicts import conflict_words, overlap_of
from railtakt_plugins.formats.report.style import Json, instants, numbers, safe, short
from railtakt_plugins.formats.report.timetable import Journey, ReportTimetable

MARGIN_S = 180
MARGINS = {"l": 70, "r": 150, "t": 30, "b": 20}
"""Equal for the stairways and the speed profiles, so that their distances line up."""


def shared_claims(timetable: ReportTimetable) -> Json:
    """All trains' claims, from which the diagram of any one train is filled."""
    claims = timetable.claims
    lines = [timetable.journeys[train].line for train in claims.trains]
    return {
        "day": style.DAY_ZERO,
        "period": timetable.period,
        "trains": [safe(train) for train in claims.trains],
        "lines": [timetable.lines[line] for line in lines],
        "bars": [
            _bars(short(line, 18), timetable.pen(line)["color"], 0.33) for line in timetable.lines
        ],
        "resources": [safe(name) for name in claims.resources],
        "train": claims.train.tolist(),
        "resource": claims.resource.tolist(),
        "start": claims.start.round(1).tolist(),
        "end": claims.end.round(1).tolist(),
    }


def frame(timetable: ReportTimetable, journey: Journey, trajectory: Trajectory) -> Json:
    """A train's diagram without its bars: axes, path, overlaps, and where its resources lie."""
    claims, stairway = timetable.claims, trajectory.stairway
    number = claims.trains.index(journey.id)
    first = int(np.searchsorted(claims.train, number))
    entered = np.flatnonzero(~np.isnan(stairway.from_position))
    times = (*stairway.start, *stairway.end, journey.departure[0], journey.arrival[-1])
    window = [float(min(times)) - MARGIN_S, float(max(times)) + MARGIN_S]
    rows = np.flatnonzero(np.diff(trajectory.profile.position // 500, prepend=-1))
    path = np.union1d(trajectory.profile.time[rows], [*journey.arrival, *journey.departure])
    head = {
        "type": "scatter",
        "mode": "lines",
        "name": "Train path",
        "xaxis": "x2",
        "x": numbers(np.interp(path, trajectory.profile.time, trajectory.profile.position) / 1000),
        "y": instants(path),
        "line": {"color": style.INK, "width": 1},
        "hoverinfo": "skip",
    }
    figure = style.figure(
        [head, *_overlaps(timetable, journey.id)],
        640,
        xaxis=distance_axis(journey, trajectory),
        xaxis2=_stations(timetable, journey, trajectory),
        yaxis=style.time_axis(*window[::-1]),
        barmode="overlay",
        margin=MARGINS,
    )
    return figure | {
        "route": {
            "train": number,
            "bars": _bars(short(journey.id, 18), timetable.pen(journey.line)["color"], 0.75)
            | {"legendrank": 1},
            "window": window,
            "resource": claims.resource[first + entered].tolist(),
            "from": (stairway.from_position[entered] / 1000).round(4).tolist(),
            "to": (stairway.to_position[entered] / 1000).round(4).tolist(),
        }
    }


def filled(empty: Json, claims: Json) -> Json:
    """The frame with a bar for each claim on its route and in its time window."""
    route = empty["route"]
    extents: dict[int, set[tuple[float, float]]] = defaultdict(set)
    for resource, left, right in zip(route["resource"], route["from"], route["to"], strict=True):
        extents[resource].add((left, right))
    traces = [
        bars | {key: [] for key in ("x", "width", "base", "y", "customdata")}
        for bars in (*claims["bars"], route["bars"])
    ]
    columns = (claims[key] for key in ("train", "resource", "start", "end"))
    for train, resource, start, end in zip(*columns, strict=True):
        shifts = _shifts_into(route["window"], start, end, claims["period"])
        for shift, (left, right) in product(shifts, extents[resource]):
            is_chosen = train == route["train"] and not shift
            trace = traces[-1 if is_chosen else claims["lines"][train]]
            trace["x"].append((left + right) / 2)
            trace["width"].append(right - left)
            trace["base"] += instants(start + shift)
            trace["y"].append(1000 * (end - start))
            names = claims["trains"][train], claims["resources"][resource]
            trace["customdata"].append([*names, round(end - start)])
    return {
        "data": [*(trace for trace in traces if trace["x"]), *empty["data"]],
        "layout": empty["layout"],
    }


def _shifts_into(
    window: Sequence[float], start: float, end: float, period: float | None
) -> list[float]:
    """The multiples of the period that bring some of a time span into the window."""
    low, high = window
    if not period:
        return [0.0] if low <= end and start <= high else []
    laps = range(ceil((low - end) / period), floor((high - start) / period) + 1)
    return [lap * period for lap in laps]


def distance_axis(journey: Journey, trajectory: Trajectory) -> Json:
    margin = max(trajectory.run.itinerary.formation.length * 1.5, journey.position[-1] / 80)
    extent = numbers([-margin / 1000, (journey.position[-1] + margin) / 1000])
    return style.axis("Distance (km)", range=extent, showgrid=False, ticks="outside")


def _stations(timetable: ReportTimetable, journey: Journey, trajectory: Trajectory) -> Json:
    ranks = [timetable.importance[point] for point in journey.points]
    shown = style.spread_out(journey.position, ranks, journey.position[-1] / 36)
    names = [timetable.name(journey.points[call])[:20] for call in shown]
    return style.named_axis(
        journey.position[shown] / 1000,
        names,
        range=distance_axis(journey, trajectory)["range"],
        overlaying="x",
        matches="x",
        side="top",
        tickangle=-40,
        gridcolor="rgba(28,37,48,0.12)",
    )


def _bars(name: str, colour: str, opacity: float) -> Json:
    return {
        "type": "bar",
        "name": name,
        "opacity": opacity,
        "marker": {"color": colour, "line": {"width": 0}},
        "hovertemplate": "<b>%{customdata[0]}</b><br>%{customdata[1]}<br>"
        "%{customdata[2]} s from %{base|%H:%M:%S}<extra></extra>",
    }


def _overlaps(timetable: ReportTimetable, train: str) -> Iterator[Json]:
    conflicts = timetable.conflicts.get(train, [])
    if not conflicts:
        return
    left, right, start, seconds = np.array(
        [overlap_of(timetable, conflict, train) for conflict in conflicts]
    ).T
    common = {
        "x": numbers((left + right) / 2000, 4),
        "hovertext": [conflict_words(conflict) for conflict in conflicts],
        "hoverinfo": "text",
        "name": "Overlap",
        "legendgroup": "overlap",
    }
    extent = {"width": numbers((right - left) / 1000, 4), "y": numbers(1000 * seconds)}
    red = {"color": style.ALARM, "line": {"color": style.INK, "width": 0.5}}
    yield (
        common
        | extent
        | {"type": "bar", "base": instants(start), "marker": red, "showlegend": False}
    )
    cross = red | {"symbol": "x", "size": 8}
    yield common | {
        "type": "scatter",
        "mode": "markers",
        "y": instants(start + seconds / 2),
        "marker": cross,
    }
