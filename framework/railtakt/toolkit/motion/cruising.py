"""Keeping scheduled times by cruising more slowly.

Each leg between timed points gets one cruising speed. A pass backwards over the legs first finds
the speeds at each timed pass from which the later times can still be kept.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from railtakt.model import FloatArray, Path, Profile, Regime, Target
from railtakt.toolkit.motion import driving
from railtakt.toolkit.motion.driving import CRUISING, ENTRY, EXIT, SPEED, TIME, Style
from railtakt.toolkit.motion.way import Way

_SLOWEST_MPS = 0.01
_CREEPING_MPS = 1.0
"""A train rather passes a moment late than so fast that it must creep up to its stop."""
_EVEN_SHARE = 0.8
"""A train rather slows before a timed pass than cruises below this share of its mean after it."""
_KEPT_S = 1e-5


class Crawl(NamedTuple):
    """A leg whose supplement takes the train below half of the speed that it could reach."""

    origin: str
    destination: str
    speed: float
    """In m/s."""
    supplement: float
    """In s."""


def timed_profile(way: Way, targets: Sequence[Target | None]) -> tuple[Profile, list[Crawl]]:
    """The profile that keeps one target for each visit as nearly as physics allows.

    Where they cannot all be kept, an arrival at a stop counts for more than a pass before it.
    """
    given = {visit: target for visit, target in enumerate(targets) if target is not None}
    stages, crawls, clock = [], [], -math.inf
    for first, last in way.stages:
        start, end = way.nodes[first], way.nodes[last]
        clock = max(clock, given[first].departure)
        due = max(given[last].arrival, clock + way.least_time(first, last))
        timed = [n for n in range(first + 1, last) if n in given and start < way.nodes[n] < end]
        passes = list({way.nodes[n]: n for n in timed}.values())
        for kept in range(len(passes), -1, -1):
            times = [clock, *(given[n].arrival for n in passes[:kept]), due]
            rows, slow = drive_stage(way, [first, *passes[:kept], last], times)
            if abs(rows[-1, TIME] - due) < _KEPT_S:
                break
        stages.append(rows)
        crawls += slow
        clock = float(rows[-1, TIME])
    return way.profile(stages), crawls


def stretched_targets(path: Path, fastest: Profile, factor: float) -> list[Target | None]:
    """Targets at the stops and ends, at `factor` times the fastest run's and with no dwell."""
    times = factor * fastest.reaches([visit.position for visit in path.visits])
    ends = (0, len(times) - 1)
    return [
        Target(arrival=time, departure=time) if visit.stops or n in ends else None
        for n, (visit, time) in enumerate(zip(path.visits, times.tolist(), strict=True))
    ]


class _TimedLeg:
    """The run from one timed visit to the next, and the speeds at which it may begin."""

    def __init__(
        self, way: Way, first: int, last: int, seconds: float, onward: "_TimedLeg | None"
    ) -> None:
        self.way, self.leg = way, way.leg(first, last)
        self.seconds, self.onward = seconds, onward
        position, fastest = way.course.position, way.fastest_speed
        self.mean_speed = float(position[last] - position[first]) / seconds
        if onward is None:
            least = 0.0 if way.path.end_speed is None else float(fastest[last])
            self.exit = self.most_exit = way.top_speed
        else:
            least = onward.least_entry()
            self.exit = onward.most_entry(_EVEN_SHARE * onward.mean_speed, least)
            slowest = min(_CREEPING_MPS, _EVEN_SHARE * onward.mean_speed)
            self.most_exit = onward.most_entry(slowest, self.exit)
        driving.fill_floor(self.leg, fastest, least)

    def least_entry(self) -> float:
        """The speed below which the leg cannot be run in time."""
        style = Style(0.0, self.way.top_speed, self.most_exit)
        return self._entry(style, math.sqrt(2 * max(self.leg.floor[self.leg.first], 0)))

    def most_entry(self, cruising: float, least: float) -> float:
        """The speed above which the train is early unless it cruises below `cruising`."""
        return self._entry(Style(0.0, cruising, self.exit), least)

    def style(self, entry: float, seconds: float) -> Style:
        top = self.way.top_speed
        style = Style(entry, top, self.exit)
        cruising = self._fit(style, CRUISING, _SLOWEST_MPS, top, seconds)
        if cruising < top * (1 - 1e-12) or self.onward is None:
            return Style(entry, cruising, self.exit)
        return Style(entry, top, self._fit(style, EXIT, self.exit, self.most_exit, seconds))

    def _entry(self, style: Style, least: float) -> float:
        most = float(self.way.fastest_speed[self.leg.first])
        return self._fit(style, ENTRY, min(least, most), most, self.seconds)

    def _fit(self, style: Style, which: int, slow: float, fast: float, seconds: float) -> float:
        return driving.fitted(self.leg, style, np.empty((0, 4)), which, slow, fast, seconds)


def drive_stage(way: Way, visits: list[int], times: list[float]) -> tuple[FloatArray, list[Crawl]]:
    """The rows from one stop to the next, by way of the timed passes between."""
    nodes = [way.nodes[visit] for visit in visits]
    if nodes[0] == nodes[-1]:
        position = way.course.position[nodes[0]]
        return np.array([[position, time, 0.0, Regime.STAND] for time in times]), []
    least = np.diff(way.fastest_time[nodes]).tolist()
    times = _reachable(times, least)
    legs: list[_TimedLeg] = []
    for n in reversed(range(len(least))):
        onward = legs[0] if legs else None
        legs.insert(0, _TimedLeg(way, nodes[n], nodes[n + 1], times[n + 1] - times[n], onward))

    clock, speed = times[0], float(way.fastest_speed[nodes[0]])
    if speed > 0 and way.path.start_speed is None:
        speed = legs[0].most_entry(_EVEN_SHARE * legs[0].mean_speed, legs[0].least_entry())
    tables, crawls = [], []
    for n, timed in enumerate(legs):
        style = timed.style(speed, times[n + 1] - clock)
        rows = way.drive(timed.leg, style)
        held = max(style.cruising, float(rows[:, SPEED].min()))  # The floor may keep it faster.
        if held < way.fastest_speed[nodes[n] : nodes[n + 1] + 1].max() / 2:
            origin, destination = (way.path.visits[visit].point for visit in visits[n : n + 2])
            crawls.append(Crawl(origin, destination, held, rows[-1, TIME] - least[n]))
        rows[:, TIME] += clock
        clock, speed = float(rows[-1, TIME]), float(rows[-1, SPEED])
        tables.append(rows)
    return np.concatenate([*(rows[:-1] for rows in tables[:-1]), tables[-1]]), crawls


def _reachable(times: list[float], least: list[float]) -> list[float]:
    """The times, with each pass moved so that no leg has less than its least running time."""
    times = times.copy()
    for n in range(len(least) - 1, 0, -1):
        times[n] = min(times[n], times[n + 1] - least[n])
    for n in range(1, len(least)):
        times[n] = max(times[n], times[n - 1] + least[n - 1])
    return times
