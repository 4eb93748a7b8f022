"""One train on one path: cutting its profiles at the stops, joining them, and their energy."""

from collections.abc import Sequence

import numpy as np

from railtakt.model import FloatArray, Forces, Formation, InputError, Path, Profile, Regime
from railtakt.toolkit.jit import lean_kernel
from railtakt.toolkit.motion.course import Course, lay_out
from railtakt.toolkit.motion.forces import SpecificForces, mean_resistance
from railtakt.toolkit.motion.targets import interstations

POSITION, TIME, SPEED, REGIME = range(4)
"""The columns of a profile when it is held as one table of rows."""

_AT_ROW_M = 1e-7


class TrainOnPath:
    """A path laid out in cells for one formation, with the forces of the train model."""

    def __init__(self, path: Path, formation: Formation, forces: Forces) -> None:
        self.path, self.formation = path, formation
        if path.visits[-1].position <= path.visits[0].position:
            first, last = path.visits[0].point, path.visits[-1].point
            raise InputError(f'"{first}" and "{last}" are at the same place: there is no run.')
        self.forces = SpecificForces.of(forces, formation.max_speed)
        self.course, nodes = lay_out(path, formation, forces)
        self.nodes: list[int] = nodes.tolist()
        """The node of each visit."""
        self.interstations = interstations(path)
        """The visits at which each run between stops begins and ends."""

    def join(self, tables: Sequence[FloatArray]) -> Profile:
        """The profile made of one table of rows for each run between stops."""
        rows = np.concatenate(tables)
        position, regime = rows[:, POSITION], rows[:, REGIME].astype(np.int64)
        turns = [movement.end for movement in self.path.movements[:-1]]
        for arrival in np.cumsum([len(table) for table in tables[:-1]], dtype=int) - 1:
            reverses = any(abs(position[arrival] - turn) < 1e-3 for turn in turns)
            regime[arrival] = Regime.REVERSE if reverses else Regime.STAND
        cells = np.searchsorted(self.course.position[1:-1], position, "right")
        return Profile(
            position=position,
            time=rows[:, TIME],
            speed=rows[:, SPEED],
            limit=self.course.limit[cells],
            regime=regime,
            energy=wheel_work(self.forces, self.course, rows)[0],
        )

    def split(self, profile: Profile) -> list[FloatArray]:
        """A profile as one table of rows for each run between stops."""
        rows = np.column_stack([profile.position, profile.time, profile.speed, profile.regime])
        tables, begin = [], 0
        for first, last in self.interstations:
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
        return wheel_work(self.forces, self.course, rows)

    def energy_factor(self, driven: Profile) -> float:
        """The energy that the `running_time` plugin states for its profile, over that of `work`.

        It is 1 unless that plugin has a train model of its own. Multiplying `work` by it keeps
        the energy of other profiles in step with that model.
        """
        traction = self.work(driven)[0]
        return driven.energy / traction if driven.energy > 0 and traction > 0 else 1.0


@lean_kernel
def wheel_work(forces: SpecificForces, course: Course, rows: FloatArray) -> tuple[float, float]:
    """The traction work and the braking work that the rows take, in J."""
    traction, braking, cell = 0.0, 0.0, 0
    for row in range(len(rows) - 1):
        start, end = rows[row, POSITION], rows[row + 1, POSITION]
        before, after = rows[row, SPEED], rows[row + 1, SPEED]
        work = (after**2 - before**2) / 2 + mean_resistance(forces, before, after) * (end - start)
        while start < end:
            while cell < len(course.drag) - 1 and course.position[cell + 1] <= start:
                cell += 1
            until = end if cell == len(course.drag) - 1 else min(end, course.position[cell + 1])
            work += course.drag[cell] * (until - start)
            start = until
        traction += max(work, 0.0)
        braking += max(-work, 0.0)
    return traction * forces.inertia, braking * forces.inertia
