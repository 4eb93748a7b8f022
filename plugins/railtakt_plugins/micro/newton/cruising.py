"""Keeping scheduled times by cruising more slowly.

Each leg between timed points gets one cruising speed. A pass backwards over the legs first finds
the speeds at each timed pass from which the later times can still be kept.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from railtakt.model import FloatArray, Profile, Regime, Target
from railtakt.toolkit.motion.train_on_path import SPEED, TIME
from railtakt_plugins._shared.motion import driving_kernels
from railtakt_plugins._shared.motion.driving_kernels import CRUISING, ENTRY, EXIT, LegSpeeds
from railtakt_plugins._shared.motion.fastest_run import DrivableTrain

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
    """The cruising speed, in m/s."""
    supplement: float
    """The seconds beyond the least running time."""


def timed_profile(
    train: DrivableTrain, targets: Sequence[Target | None]
) -> tuple[Profile, list[Crawl]]:
    """The profile that keeps one target for each visit as nearly as physics allows.

    Where they cannot all be kept, an arrival at a stop counts for more than a pass before it.
    """
    given = {visit: target for visit, target in enumerate(targets) if target is not None}
    tables, crawls, clock = [], [], -math.inf
    for first, last in train.interstations:
        start, end = train.nodes[first], train.nodes[last]
        clock = max(clock, given[first].departure)
        due = max(given[last].arrival, clock + train.least_time(first, last))
        timed = [n for n in range(first + 1, last) if n in given and start < train.nodes[n] < end]
        passes = list({train.nodes[n]: n for n in timed}.values())
        for kept in range(len(passes), -1, -1):
            times = [clock, *(given[n].arrival for n in passes[:kept]), due]
            rows, slow = _drive_to_next_stop(train, [first, *passes[:kept], last], times)
            if abs(rows[-1, TIME] - due) < _KEPT_S:
                break
        tables.append(rows)
        crawls += slow
        clock = float(rows[-1, TIME])
    return train.join(tables), crawls


class _TimedLeg:
    """The run from one timed visit to the next, and the speeds at which it may begin."""

    def __init__(
        self,
        train: DrivableTrain,
        first: int,
        last: int,
        seconds: float,
        onward: "_TimedLeg | None",
    ) -> None:
        self.train, self.leg = train, train.leg(first, last)
        self.seconds, self.onward = seconds, onward
        position, fastest = train.course.position, train.fastest_speed
        self.mean_speed = float(position[last] - position[first]) / seconds
        if onward is None:
            least = 0.0 if train.path.end_speed is None else float(fastest[last])
            self.exit = self.most_exit = train.top_speed
        else:
            least = onward.least_entry()
            self.exit = onward.most_entry(_EVEN_SHARE * onward.mean_speed, least)
            slowest = min(_CREEPING_MPS, _EVEN_SHARE * onward.mean_speed)
            self.most_exit = onward.most_entry(slowest, self.exit)
        driving_kernels.fill_floor(self.leg, fastest, least)

    def least_entry(self) -> float:
        """The speed below which the leg cannot be run in time."""
        speeds = LegSpeeds(0.0, self.train.top_speed, self.most_exit)
        return self._entry(speeds, math.sqrt(2 * max(self.leg.floor[self.leg.first], 0)))

    def most_entry(self, cruising: float, least: float) -> float:
        """The speed above which the train is early unless it cruises below `cruising`."""
        return self._entry(LegSpeeds(0.0, cruising, self.exit), least)

    def speeds(self, entry: float, seconds: float) -> LegSpeeds:
        top = self.train.top_speed
        speeds = LegSpeeds(entry, top, self.exit)
        cruising = self._fit(speeds, CRUISING, _SLOWEST_MPS, top, seconds)
        if cruising < top * (1 - 1e-12) or self.onward is None:
            return LegSpeeds(entry, cruising, self.exit)
        return LegSpeeds(entry, top, self._fit(speeds, EXIT, self.exit, self.most_exit, seconds))

    def _entry(self, speeds: LegSpeeds, least: float) -> float:
        most = float(self.train.fastest_speed[self.leg.first])
        return self._fit(speeds, ENTRY, min(least, most), most, self.seconds)

    def _fit(
        self, speeds: LegSpeeds, which: int, slow: float, fast: float, seconds: float
    ) -> float:
        return driving_kernels.speed_for_time(
            self.leg, speeds, np.empty((0, 4)), which, slow, fast, seconds
        )


def _drive_to_next_stop(
    train: DrivableTrain, visits: list[int], times: list[float]
) -> tuple[FloatArray, list[Crawl]]:
    """The rows from one stop to the next, by way of the timed passes between."""
    nodes = [train.nodes[visit] for visit in visits]
    if nodes[0] == nodes[-1]:
        position = train.course.position[nodes[0]]
        return np.array([[position, time, 0.0, Regime.STAND] for time in times]), []
    least = np.diff(train.fastest_time[nodes]).tolist()
    times = _reachable(times, least)
    legs: list[_TimedLeg] = []
    for n in reversed(range(len(least))):
        onward = legs[0] if legs else None
        legs.insert(0, _TimedLeg(train, nodes[n], nodes[n + 1], times[n + 1] - times[n], onward))

    clock, speed = times[0], float(train.fastest_speed[nodes[0]])
    if speed > 0 and train.path.start_speed is None:
        speed = legs[0].most_entry(_EVEN_SHARE * legs[0].mean_speed, legs[0].least_entry())
    tables, crawls = [], []
    for n, timed in enumerate(legs):
        speeds = timed.speeds(speed, times[n + 1] - clock)
        rows = train.drive(timed.leg, speeds)
        held = max(speeds.cruising, float(rows[:, SPEED].min()))  # The floor may keep it faster.
        if held < train.fastest_speed[nodes[n] : nodes[n + 1] + 1].max() / 2:
            origin, destination = (train.path.visits[visit].point for visit in visits[n : n + 2])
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
