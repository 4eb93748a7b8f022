"""A schematic map of the lines that trains use, coloured by one figure."""

from collections import Counter
from collections.abc import Collection, Iterable, Iterator, Mapping
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from railtakt.model import FloatArray
from railtakt_plugins.formats.report import placement, style
from railtakt_plugins.formats.report.corridors import skipped_legs
from railtakt_plugins.formats.report.style import Json, numbers, safe, short
from railtakt_plugins.formats.report.timetable import PointPair, ReportTimetable

MOST_POINTS = 1000
"""Laying out more without coordinates would take longer than the rest of the report."""
_ANCHORS = {"x": ("center", "left", "right"), "y": ("middle", "bottom", "top")}


class Colouring(NamedTuple):
    title: str
    points: Mapping[str, float]
    legs: Mapping[PointPair, float]
    top: float
    """The value that gets the darkest colour."""


def by_occupation(timetable: ReportTimetable) -> Colouring:
    """The occupation of each station and leg. A leg takes that of the track in its middle."""
    areas = sorted(timetable.plan.occupations, key=lambda area: area.percent)
    percent = {r: area.percent for area in areas if area.kind == "corridor" for r in area.resources}
    legs: dict[PointPair, float] = {}
    for journey in {
        (journey.points, journey.tracks): journey for journey in timetable.driven.values()
    }.values():
        if journey.trajectory:
            claims = journey.trajectory.stairway
            for ends, (start, end) in zip(
                pairwise(journey.points), pairwise(journey.position), strict=True
            ):
                middle, leg = (start + end) / 2, frozenset(ends)
                rows = np.flatnonzero(
                    (claims.from_position <= middle) & (middle <= claims.to_position)
                )
                for name in percent.keys() & {claims.resources[row] for row in rows}:
                    legs[leg] = max(percent[name], legs.get(leg, 0))
    points = {area.points[0]: area.percent for area in areas if area.kind == "station"}
    return Colouring("Occupation (%)", points, legs, 100)


def by_trains(timetable: ReportTimetable) -> Colouring:
    skipped = skipped_legs(timetable)
    run = (
        frozenset(ends)
        for journey in timetable.journeys.values()
        for ends in pairwise(journey.points)
    )
    legs = Counter(part for leg in run for part in skipped.get(leg, [leg]))
    title = "Trains a period" if timetable.period else "Trains"
    return Colouring(title, {}, legs, max(legs.values(), default=1))


class NetworkMap:
    def __init__(self, timetable: ReportTimetable) -> None:
        self._timetable = timetable
        self._skipped = skipped_legs(timetable)
        self._legs = self._laid(timetable.lengths)
        ends = (point for leg in self._legs for point in sorted(leg))
        self._points = {point: number for number, point in enumerate(dict.fromkeys(ends))}
        self._edges = np.array([sorted(self._points[point] for point in leg) for leg in self._legs])
        self._places = self._placed()
        self._labels = list(self._labelled()) if self.drawable else []

    @property
    def drawable(self) -> bool:
        return len(self._places) > 0

    def figure(self, colouring: Colouring, circuit: Collection[PointPair] = ()) -> Json:
        """The map. `circuit` holds the legs of the critical circuit, or single points to mark."""
        traces = [*self._circuit(circuit), *self._lines(colouring), self._dots(colouring)]
        height = float(np.ptp(self._places[:, 1])) + 90
        key = {
            "title": {"text": safe(colouring.title), "side": "right"},
            "thickness": 12,
            "len": 0.8,
        }
        hidden = {"visible": False, "constrain": "domain"}
        return style.figure(
            traces,
            max(height, 240) + 40,
            xaxis=hidden | {"range": [-placement.WIDTH / 2 - 70, placement.WIDTH / 2 + 70]},
            yaxis=hidden
            | {"range": [-max(height, 240) / 2, max(height, 240) / 2], "scaleanchor": "x"},
            annotations=self._labels,
            legend={"x": 0, "y": 1, "yanchor": "bottom"},
            margin={"l": 0, "r": 0, "t": 30, "b": 10},
            showlegend=bool(circuit),
            coloraxis={"colorscale": style.HEAT, "cmin": 0, "cmax": colouring.top, "colorbar": key},
        )

    def _laid(self, legs: Iterable[PointPair]) -> list[PointPair]:
        """The legs to draw. A leg of an express is replaced by the stopping trains' legs under
        it."""
        return list(dict.fromkeys(part for leg in legs for part in self._skipped.get(leg, [leg])))

    def _placed(self) -> FloatArray:
        known = {point.id: point for point in self._timetable.result.scenario.infrastructure.points}
        spots = [known.get(point) for point in self._points]
        degrees = np.array([(p.longitude, p.latitude) if p else (None, None) for p in spots], float)
        if len(degrees) and np.isfinite(degrees).all() and np.ptp(degrees, axis=0).any():
            degrees[:, 0] *= np.cos(np.radians(degrees[:, 1].mean()))
            return placement.fitted(degrees, stretch=False)
        if 0 < len(self._points) <= MOST_POINTS:
            return placement.fitted(placement.schematic(len(self._points), self._edges), True)
        return np.empty((0, 2))

    def _labelled(self) -> Iterator[Json]:
        names = [self._timetable.name(point) for point in self._points]
        ranks = [-self._timetable.importance[point] for point in self._points]
        order = np.argsort(ranks, kind="stable")[:200].tolist()
        sides = placement.labels(self._places, self._edges, [name[:24] for name in names], order)
        for point, side in sides.items():
            label = {"text": short(names[point], 24), "showarrow": False, "borderpad": 0}
            for key, at, toward in zip("xy", self._places[point].tolist(), side, strict=True):
                label |= {
                    key: at,
                    f"{key}anchor": _ANCHORS[key][toward],
                    f"{key}shift": placement.GAP * toward,
                }
            yield label

    def _strokes(self, legs: Collection[PointPair]) -> Json:
        ends = [[self._points[point] for point in (*sorted(leg), *leg)[:2]] for leg in legs]
        gaps = np.full((len(ends), 1, 2), np.nan)
        x, y = np.concatenate((self._places[ends], gaps), axis=1).reshape(-1, 2).T
        stroke = {"x": numbers(x, 1), "y": numbers(y, 1), "hoverinfo": "skip", "showlegend": False}
        return {"type": "scatter", "mode": "lines"} | stroke

    def _circuit(self, circuit: Collection[PointPair]) -> Iterator[Json]:
        if legs := [
            leg for leg in self._laid(sorted(circuit, key=sorted)) if leg <= self._points.keys()
        ]:
            glow = "#f4b183"
            yield self._strokes(legs) | {
                "mode": "lines+markers",
                "name": "Critical circuit",
                "showlegend": True,
                "line": {"color": glow, "width": 15},
                "marker": {"color": glow, "size": 22},
            }

    def _lines(self, colouring: Colouring) -> Iterator[Json]:
        groups: dict[str, list[PointPair]] = {}
        for leg in self._legs:
            groups.setdefault(_colour(colouring.legs.get(leg), colouring.top), []).append(leg)
        for colour, legs in groups.items():
            yield self._strokes(legs) | {
                "line": {
                    "color": colour,
                    "width": 6 if colouring.legs and len(self._legs) < 80 else 3,
                }
            }
        if valued := [row for row, leg in enumerate(self._legs) if leg in colouring.legs]:
            x, y = self._places[self._edges[valued]].mean(axis=1).T
            values = [colouring.legs[self._legs[row]] for row in valued]
            yield {
                "type": "scatter",
                "mode": "markers",
                "x": numbers(x, 1),
                "y": numbers(y, 1),
                "marker": {"opacity": 0, "color": values, "coloraxis": "coloraxis"},
                "hovertext": [style.figure_text(value) for value in values],
                "hoverinfo": "text",
                "showlegend": False,
            }

    def _dots(self, colouring: Colouring) -> Json:
        values = [colouring.points.get(point) for point in self._points]
        words = [
            safe(self._timetable.name(point))
            + ("" if value is None else f": {style.figure_text(value)}")
            for point, value in zip(self._points, values, strict=True)
        ]
        large = 15 if len(values) < 80 else 10
        return {
            "type": "scatter",
            "mode": "markers",
            "x": numbers(self._places[:, 0], 1),
            "y": numbers(self._places[:, 1], 1),
            "hovertext": words,
            "hoverinfo": "text",
            "showlegend": False,
            "marker": {
                "color": ["white" if value is None else value for value in values],
                "size": [7 if value is None else large for value in values],
                "opacity": 1,
                "line": {"color": style.INK, "width": 1},
                "coloraxis": "coloraxis",
            },
        }


def _colour(value: float | None, top: float) -> str:
    if value is None:
        return "#b4bcc6"
    stops = [at for at, _ in style.HEAT]
    channels = np.array([list(bytes.fromhex(colour[1:])) for _, colour in style.HEAT]).T
    share = round(value / (top or 1) * 50) / 50
    return "#" + bytes(round(np.interp(share, stops, channel)) for channel in channels).hex()
