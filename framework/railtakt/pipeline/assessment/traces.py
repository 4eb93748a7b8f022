"""Taking a train's speed profile from its file, for each run between stops where it still fits."""

from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING

import numpy as np

from railtakt.model import FloatArray, Profile, Regime, Run, Target, Trace
from railtakt.pipeline.drivability import has_vendor_physics, undrivable_at
from railtakt.pipeline.stages import Stages
from railtakt.pipeline.verification.micro import profile_faults
from railtakt.toolkit.motion.effort_table import TABLE_STEP

if TYPE_CHECKING:
    from railtakt.toolkit.motion.train_on_path import TrainOnPath

_POSITION, _TIME, _SPEED, _REGIME = range(4)
_SAME_M = 0.01
_AT_NODE_M = 1e-4
_SAME_S = 0.002
_SPEED_MPS = 0.05
_LAG_MPS = 0.1
"""Rows are not exact, so a train may seem to fall this far behind the speeds of its profile."""
_SLOW_MPS = 10.0
"""Below this speed the same lag in energy is allowed as at it."""
_SAMPLES = (np.arange(4) + 0.5) / 4
"""The shares of a row's length at which its forces are taken."""


class Replayer:
    """Fits a recorded speed profile to a run's path and target times."""

    def __init__(self, stages: Stages) -> None:
        self._stages = stages
        self._ways: dict[tuple[int, str], TrainOnPath] = {}

    def replay(
        self, run: Run, trace: Trace, targets: Sequence[Target | None], anew: Callable[[], Profile]
    ) -> tuple[Profile, bool]:
        """The profile, and whether all of it is the trace's. `anew` supplies the rest."""
        way = self._way(run)
        recorded = _stages(trace)
        if len(recorded) != len(way.interstations):
            return anew(), False
        tables = [
            _fitted(way, stage, rows, targets)
            for stage, rows in zip(way.interstations, recorded, strict=True)
        ]
        whole = all(rows is not None for rows in tables)
        spare = [] if whole else way.split(anew())
        for number, rows in enumerate(tables):
            if spare and (rows is None or spare[number][0, _TIME] > rows[0, _TIME] + _SAME_S):
                tables[number] = spare[number]
        profile = way.join([rows for rows in tables if rows is not None])
        profile = profile.replace(time=np.maximum.accumulate(profile.time))
        if any(profile_faults(profile, run.path, run.itinerary.formation, targets)):
            return anew(), False
        if has_vendor_physics(self._stages) and (
            undrivable_at(self._stages, run, profile) is not None
        ):
            return anew(), False
        return profile, whole

    def _way(self, run: Run) -> "TrainOnPath":
        from railtakt.toolkit.motion.train_on_path import TrainOnPath

        key = id(run.path), run.itinerary.formation.id
        if key not in self._ways:
            path, formation = run.path, run.itinerary.formation
            self._ways[key] = TrainOnPath(path, formation, self._stages.forces(path, formation))
        return self._ways[key]


def _stages(trace: Trace) -> list[FloatArray]:
    rows = np.column_stack([trace.position, trace.time, trace.speed, trace.regime])
    stands = (np.diff(trace.position) == 0) & (trace.speed[1:] == 0) & (trace.speed[:-1] == 0)
    return [table for table in np.split(rows, np.flatnonzero(stands) + 1) if len(table) > 1]


def _fitted(
    way: "TrainOnPath", stage: tuple[int, int], rows: FloatArray, targets: Sequence[Target | None]
) -> FloatArray | None:
    """The rows on the way's nodes and at the stage's departure; None if they do not fit."""
    first, last = stage
    nodes = way.course.position[way.nodes[first] : way.nodes[last] + 1]
    leaving, x = targets[first], rows[:, _POSITION]
    in_order = (np.diff(rows[:, :_SPEED], axis=0) >= 0).all() and (rows[:, _SPEED] >= 0).all()
    if not (leaving and in_order) or np.abs(x[[0, -1]] - nodes[[0, -1]]).max() > _SAME_M:
        return None
    after = np.clip(np.searchsorted(nodes, x), 1, len(nodes) - 1)
    nearest = np.where(nodes[after] - x < x - nodes[after - 1], nodes[after], nodes[after - 1])
    x = np.clip(np.where(np.abs(nearest - x) < _AT_NODE_M, nearest, x), nodes[0], nodes[-1])
    x[[0, -1]] = nodes[[0, -1]]
    time, speed = rows[:, _TIME] - rows[0, _TIME] + leaving.departure, rows[:, _SPEED]
    thin = Profile(position=x, time=time, speed=speed, limit=speed, regime=rows[:, _REGIME])
    due = [
        (way.path.visits[n].position, t.arrival)
        for n in range(first + 1, last + 1)
        if (t := targets[n])
    ]
    places, arrivals = zip(*due, strict=True)
    if np.abs(thin.reaches(places) - arrivals).max() > _SAME_S:
        return None
    at = np.union1d(x, nodes)
    regime = thin.regime[np.searchsorted(x, at, "right") - 1]
    table = np.column_stack([at, thin.reaches(at), thin.speed_at(at), regime])
    return table if _is_drivable(way, table) else None


def _is_drivable(way: "TrainOnPath", rows: FloatArray) -> bool:
    """Whether the rows keep within today's speed limits, tractive effort and brakes."""
    speed, course = rows[:, _SPEED], way.course
    cell = np.searchsorted(course.position[1:-1], (rows[1:, _POSITION] + rows[:-1, _POSITION]) / 2)
    if (np.maximum(speed[1:], speed[:-1]) > course.limit[cell] + _SPEED_MPS).any():
        return False
    metres, gained = np.diff(rows[:, _POSITION]), np.diff(speed**2) / 2
    # The forces are averaged over each row, along which the square of the speed is linear.
    speeds = np.sqrt(speed[:-1, None] ** 2 + 2 * gained[:, None] * _SAMPLES)
    train = way.forces
    effort = np.interp(speeds / TABLE_STEP, np.arange(len(train.effort)), train.effort)
    traction = effort.mean(axis=1) * (rows[:-1, _REGIME] != Regime.COAST)
    resistance = train.davis_a + speeds * (train.davis_b + speeds * train.davis_c)
    drag = course.drag[cell] + resistance.mean(axis=1)
    lacking_traction = gained - (traction - drag) * metres
    lacking_brakes = -gained - np.maximum(train.braking, drag) * metres
    allowed = _LAG_MPS * np.maximum(speed[1:], _SLOW_MPS)
    return all(
        (_built_up(lacking) <= allowed).all() for lacking in (lacking_traction, lacking_brakes)
    )


def _built_up(lacking: FloatArray) -> FloatArray:
    """The v²/2 that the train lacks after each row. Rows with force to spare make it up again."""
    total = np.cumsum(lacking)
    return np.asarray(total - np.minimum(np.minimum.accumulate(total), 0))
