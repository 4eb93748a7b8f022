"""The compressed stairways that an area's occupation comes from."""

from dataclasses import replace
from functools import cached_property

import numpy as np

from railtakt.model import FloatArray, IntArray, Occupation
from railtakt.toolkit.conflicts.claims import Claims, buffers, joined, openings, successions
from railtakt_plugins._shared.line_claims import line_claims
from railtakt_plugins.formats.report import style
from railtakt_plugins.formats.report.style import Json, numbers, safe, short
from railtakt_plugins.formats.report.timetable import ReportTimetable

MOST_BARS = 3000
"""The most bars in one diagram. More would be thinner than a pixel."""
_MOST_LABELS = 40


class CompressionDiagram:
    """Pushes the trains of an area together until they repeat after its occupation time."""

    def __init__(self, timetable: ReportTimetable) -> None:
        self._timetable = timetable
        self._claims = {
            "station": joined(timetable.claims),
            "corridor": joined(line_claims(timetable.plan)),
        }
        self._numbers = {name: number for number, name in enumerate(timetable.claims.resources)}

    def pushed(self, area: Occupation) -> tuple[Claims, FloatArray]:
        """The area's claims, and the compressed start of each in seconds."""
        plan, claims = self._timetable.plan, self._claims_in(area)
        if not len(claims):
            return claims, claims.start
        period = None if area.peak else plan.period
        opens = openings(claims, claims.train)
        passage, first = np.cumsum(opens) - 1, claims.start[opens]
        pairs = successions(claims, period)
        tail, head = passage[pairs.first], passage[pairs.second]
        # Seconds by which the head passage must begin after the tail, once both are in period 0.
        headway = first[head] - first[tail] - buffers(plan, claims, pairs, period)
        if period:
            lap = first // period
            headway += pairs.shift * period - (pairs.shift + lap[head] - lap[tail]) * area.seconds
        return claims, claims.start + (_earliest(tail, head, headway, len(first)) - first)[passage]

    def figure(self, area: Occupation) -> Json | None:
        claims, start = self.pushed(area)
        if not len(claims):
            return None
        shown = np.argsort(start, kind="stable")[:MOST_BARS]
        # Resources go in the order in which trains first use them, so each way forms one stairway.
        order = claims.resource[np.lexsort((claims.row, claims.train))].tolist()
        column = {resource: number for number, resource in enumerate(dict.fromkeys(order))}
        minutes = (claims.end - claims.spare - claims.start) / 60
        lines = np.array([self._timetable.journeys[name].line for name in claims.trains])
        traces = [
            {
                "type": "bar",
                "name": short(line, 24),
                "x": [column[resource] for resource in claims.resource[rows].tolist()],
                "base": numbers(start[rows] / 60, 2),
                "y": numbers(minutes[rows], 2),
                "width": 1,
                "marker": {
                    "color": self._timetable.pen(line)["color"],
                    "opacity": 0.8,
                    "line": {"width": 0.5, "color": "white"},
                },
                "hovertext": [_words(claims, row) for row in rows.tolist()],
                "hoverinfo": "text",
            }
            for line in self._timetable.lines
            if len(rows := shown[lines[claims.train[shown]] == line])
        ]
        end = float((start[shown] / 60 + minutes[shown]).max())
        whole = len(shown) == len(claims)
        marks = _marks(area) if whole and not area.peak else {}
        return style.figure(
            traces,
            560,
            xaxis=self._sections_axis(column),
            yaxis=style.axis(
                "Compressed time (min)" + ("" if whole else ", the first trains only"),
                range=[1.08 * max([end, *marks.values()]), 0],
            ),
            shapes=[_mark(name, at) for name, at in marks.items()],
            barmode="overlay",
            showlegend=True,
        )

    def _claims_in(self, area: Occupation) -> Claims:
        """An area's claims by train and time. For a peak, only those of trains that enter within
        it."""
        resources = [self._numbers[name] for name in area.resources if name in self._numbers]
        claims = self._claims[area.kind]
        claims = claims.take(np.flatnonzero(np.isin(claims.resource, resources)))
        claims = claims.take(np.lexsort((claims.start, claims.train)))
        if not (area.peak and len(claims)):
            return claims
        opens, (start, end) = openings(claims, claims.train), area.peak
        entry = claims.start[opens][np.cumsum(opens) - 1]
        laps = (entry - start) // period * period if (period := self._timetable.period) else 0
        claims = replace(claims, start=claims.start - laps, end=claims.end - laps)
        return claims.take(np.flatnonzero((start <= entry - laps) & (entry - laps < end)))

    def _sections_axis(self, column: dict[int, int]) -> Json:
        labels = {
            at: self._places[resource]
            for resource, at in column.items()
            if resource in self._places
        }
        at, names = list(labels), list(labels.values())
        shown = style.spread_out(at, [0] * len(at), len(column) / _MOST_LABELS)
        return style.named_axis(
            [at[index] for index in shown],
            [names[index] for index in shown],
            "Track sections, way by way",
            range=[-0.5, len(column) - 0.5],
            tickangle=-40,
        )

    @cached_property
    def _places(self) -> dict[int, str]:
        """For each resource at which trains call or pass a point, the name of that point."""
        ways = {
            (journey.points, journey.tracks): journey for journey in self._timetable.driven.values()
        }
        return {
            self._numbers[journey.trajectory.stairway.resources[row]]: self._timetable.name(point)
            for journey in ways.values()
            for call, point in enumerate(journey.points)
            if journey.trajectory and (row := journey.claim_at(call)) is not None
        }


def _earliest(tail: IntArray, head: IntArray, headway: FloatArray, count: int) -> FloatArray:
    """The least times from 0 that keep every headway, by Bellman and Ford's method."""
    arcs, inverse = np.unique(tail * count + head, return_inverse=True)
    longest = np.full(len(arcs), -np.inf)
    np.maximum.at(longest, inverse, headway)
    tail, head = np.divmod(arcs, count)
    times = np.zeros(count)
    for _ in range(count):
        before = times.copy()
        np.maximum.at(times, head, before[tail] + longest)
        if (times - before).max() < 1e-3:
            break
    return np.asarray(times - times.min())


def _words(claims: Claims, row: int) -> str:
    train, resource = claims.trains[claims.train[row]], claims.resources[claims.resource[row]]
    return f"<b>{safe(train)}</b><br>{safe(resource)}"


def _marks(area: Occupation) -> dict[str, float]:
    """The minutes that the area needs, and those that its limit allows."""
    minutes = area.seconds / 60
    allowed = {"limit": minutes * area.limit / area.percent} if area.percent > 0 else {}
    return {"occupation": minutes} | allowed


def _mark(name: str, minutes: float) -> Json:
    return {
        "type": "line",
        "xref": "paper",
        "x0": 0,
        "x1": 1,
        "y0": minutes,
        "y1": minutes,
        "line": {"color": style.INK, "width": 1.5, "dash": "dash" if name == "limit" else "solid"},
        "name": f"{name.capitalize()} {style.duration(60 * minutes)}",
        "showlegend": True,
        "legendrank": 1,
    }
