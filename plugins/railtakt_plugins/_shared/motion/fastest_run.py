"""The fastest run of a train, which bounds every other way of driving it.

The path is cut into cells of one gradient and speed limit, and a node is a boundary of a cell. A
run is a table with a row of position, time, speed and driving regime wherever something changes.
"""

import math

import numpy as np

from railtakt.model import KMH, FloatArray, Forces, Formation, InputError, Path, Profile, Regime
from railtakt.toolkit.motion.train_on_path import POSITION, REGIME, SPEED, TIME, TrainOnPath
from railtakt_plugins._shared.motion import driving_kernels
from railtakt_plugins._shared.motion.driving_kernels import CourseLeg, LegSpeeds

_WALKING_PACE = 1.5
"""In m/s. A train whose power cannot keep up this speed on a rise has stalled for lack of it."""


class DrivableTrain(TrainOnPath):
    """A train on its path, with its fastest run worked out. A stall is an `InputError`."""

    def __init__(self, path: Path, formation: Formation, forces: Forces) -> None:
        super().__init__(path, formation, forces)
        self.top_speed = float(self.course.limit.max())
        speeds = LegSpeeds(self._start_speed(), self.top_speed, self.top_speed)
        self.fastest_rows = self.drive(self.leg(0, self.nodes[-1]), speeds)
        self._node_rows = np.searchsorted(self.fastest_rows[:, POSITION], self.course.position)
        self.fastest_speed: FloatArray = self.fastest_rows[self._node_rows, SPEED]
        """The speed of the fastest run at each node."""
        self.fastest_time: FloatArray = self.fastest_rows[self._node_rows, TIME]

    def fastest(self) -> Profile:
        """The fastest profile, from time 0 and with no time spent at stops."""
        rows = [self._node_rows[[self.nodes[a], self.nodes[b]]] for a, b in self.interstations]
        return self.join([self.fastest_rows[first : last + 1] for first, last in rows])

    def least_time(self, first: int, last: int) -> float:
        """The seconds of the fastest run from one visit to another."""
        return float(self.fastest_time[self.nodes[last]] - self.fastest_time[self.nodes[first]])

    def leg(self, first: int, last: int) -> CourseLeg:
        """The part of the path from one node to another, with no minimum speed on the way."""
        return CourseLeg(self.forces, self.course, np.zeros_like(self.course.position), first, last)

    def drive(self, leg: CourseLeg, speeds: LegSpeeds) -> FloatArray:
        """The rows of the leg, driven at these speeds from time 0."""
        rows = np.empty((driving_kernels.MOST_ROWS_PER_CELL * (leg.last - leg.first) + 2, 4))
        seconds, speed, count = driving_kernels.drive_leg(leg, speeds, rows)
        if seconds == math.inf:
            raise self._stall(rows[count - 1, POSITION])
        regime = rows[count - 1, REGIME] if count and speed else Regime.STAND
        rows[count] = self.course.position[leg.last], seconds, speed, regime
        return rows[: count + 1]

    def _start_speed(self) -> float:
        """The speed at the start: the path's own, or else the most that the limits ahead allow."""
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
        """The error for a train that stalls here, with the force that it needs and what it
        lacks."""
        cell = int(np.searchsorted(self.course.position[1:-1], position, "right"))
        visits, forces = self.path.visits, self.forces
        after = next((n for n, visit in enumerate(visits) if visit.position > position), -1)
        needed = (self.course.drag[cell] + forces.davis_a) * forces.inertia
        at_rest, power = forces.effort[0] * forces.inertia, self.formation.power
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
