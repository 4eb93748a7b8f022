"""One train on one path: what every kind of run over it starts from."""

import math
from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from railtakt.model import KMH, FloatArray, Formation, InputError, Path, Profile, Regime
from railtakt.toolkit.motion import driving
from railtakt.toolkit.motion.course import lay_out
from railtakt.toolkit.motion.driving import POSITION, REGIME, SPEED, TIME, Leg, Style
from railtakt.toolkit.motion.physics import Dynamics

_AT_ROW_M = 1e-7
_WALKING_PACE = 1.5
"""In m/s. A train whose power cannot keep up this speed on a rise has stalled for lack of it."""


class Way:
    """A path laid out for a formation, with its fastest run. A stall is an `InputError`."""

    def __init__(self, path: Path, formation: Formation) -> None:
        self.path, self.formation = path, formation
        if path.visits[-1].position <= path.visits[0].position:
            first, last = path.visits[0].point, path.visits[-1].point
            raise InputError(f'"{first}" and "{last}" are at the same place: there is no run.')
        self.train = Dynamics.of(formation)
        self.course, nodes = lay_out(path, formation)
        self.nodes: list[int] = nodes.tolist()
        """The node of each visit."""
        inner = [n for n, visit in enumerate(path.visits[1:-1], 1) if visit.stops]
        self.stages = list(pairwise([0, *inner, len(path.visits) - 1]))
        """The visits at which each run between stops begins and ends."""

        self.top_speed = float(self.course.limit.max())
        style = Style(self._start_speed(), self.top_speed, self.top_speed)
        self.fastest_rows = self.drive(self.leg(0, self.nodes[-1]), style)
        self._node_rows = np.searchsorted(self.fastest_rows[:, POSITION], self.course.position)
        self.fastest_speed: FloatArray = self.fastest_rows[self._node_rows, SPEED]
        """At each node."""
        self.fastest_time: FloatArray = self.fastest_rows[self._node_rows, TIME]

    def fastest(self) -> Profile:
        """From time 0, and with no time spent at stops."""
        rows = [self._node_rows[[self.nodes[a], self.nodes[b]]] for a, b in self.stages]
        return self.profile([self.fastest_rows[first : last + 1] for first, last in rows])

    def least_time(self, first: int, last: int) -> float:
        """The seconds of the fastest run from one visit to another."""
        return float(self.fastest_time[self.nodes[last]] - self.fastest_time[self.nodes[first]])

    def leg(self, first: int, last: int) -> Leg:
        """From node to node, with a floor of 0."""
        return Leg(self.train, self.course, np.zeros_like(self.course.position), first, last)

    def drive(self, leg: Leg, style: Style) -> FloatArray:
        """The rows, from time 0."""
        rows = np.empty((driving.ROWS_A_CELL * (leg.last - leg.first) + 2, 4))
        seconds, speed, count = driving.sweep(leg, style, rows)
        if seconds == math.inf:
            raise self._stall(rows[count - 1, POSITION])
        regime = rows[count - 1, REGIME] if count and speed else Regime.STAND
        rows[count] = self.course.position[leg.last], seconds, speed, regime
        return rows[: count + 1]

    def profile(self, stages: Sequence[FloatArray]) -> Profile:
        """The profile made of one table of rows for each run between stops."""
        rows = np.concatenate(stages)
        position, regime = rows[:, POSITION], rows[:, REGIME].astype(np.int64)
        turns = [movement.end for movement in self.path.movements[:-1]]
        for arrival in np.cumsum([len(stage) for stage in stages[:-1]], dtype=int) - 1:
            reverses = any(abs(position[arrival] - turn) < 1e-3 for turn in turns)
            regime[arrival] = Regime.REVERSE if reverses else Regime.STAND
        cells = np.searchsorted(self.course.position[1:-1], position, "right")
        return Profile(
            position=position,
            time=rows[:, TIME],
            speed=rows[:, SPEED],
            limit=self.course.limit[cells],
            regime=regime,
            energy=driving.wheel_work(self.train, self.course, rows)[0],
        )

    def stage_rows(self, profile: Profile) -> list[FloatArray]:
        """A profile as one table of rows for each run between stops."""
        rows = np.column_stack([profile.position, profile.time, profile.speed, profile.regime])
        tables, begin = [], 0
        for first, last in self.stages:
            start, end = (self.path.visits[visit].position for visit in (first, last))
            if end > start:
                begin = int(np.searchsorted(profile.position, start + _AT_ROW_M)) - 1
                finish = max(int(np.searchsorted(profile.position, end - _AT_ROW_M)), begin + 1)
            else:
                finish = begin + 1
            tables.append(rows[begin : finish + 1])
            begin = finish + 1
        return tables

    def work(self, profile: Profile) -> tuple[float, float]:
        """The traction work and the braking work at the wheel that a profile takes, in J."""
        rows = np.column_stack([profile.position, profile.time, profile.speed])
        return driving.wheel_work(self.train, self.course, rows)

    def _start_speed(self) -> float:
        most, wanted = math.sqrt(2 * self.course.ceiling[0]), self.path.start_speed
        if wanted is None or self.path.visits[0].stops:
            return most
        if wanted > most + 1e-6:
            raise InputError(
                f'a start at {wanted:g} m/s from "{self.path.visits[0].point}" is too fast for '
                f"the limits and stops ahead. Start at {math.floor(most * 100) / 100} m/s or less."
            )
        return min(wanted, most)

    def _stall(self, position: float) -> InputError:
        cell = int(np.searchsorted(self.course.position[1:-1], position, "right"))
        visits, train = self.path.visits, self.train
        after = next((n for n, one in enumerate(visits) if one.position > position), -1)
        needed = (self.course.drag[cell] + train.davis_a) * train.inertia
        at_rest, power = train.effort[0] * train.inertia, self.formation.power
        if power is not None and at_rest > needed > power / _WALKING_PACE:
            lack = (
                f", which its power of {power / 1000:g} kW gives only below "
                f"{power / needed / KMH:.2g} km/h. Give it more power, in kW, or less mass."
            )
        else:
            lack = f" and has {at_rest / 1000:.0f} kN. Give it more tractive effort or less mass."
        return InputError(
            f'formation "{self.formation.name or self.formation.id}" stalls at {position:.0f} m, '
            f'between "{visits[after - 1].point}" and "{visits[after].point}": on a gradient of '
            f"{self.course.gradient[cell] * 1000:.1f} ‰ it needs a force of {needed / 1000:.0f} kN"
            + lack
        )
