"""Driving a run with the least energy that its times allow."""

from collections.abc import Iterable, Sequence

import numpy as np

from railtakt.model import FloatArray, Formation, Profile, Target
from railtakt.toolkit.motion import driving
from railtakt.toolkit.motion.cruising import drive_stage
from railtakt.toolkit.motion.driving import POSITION, TIME
from railtakt.toolkit.motion.mesh import Window, least_energy_rows
from railtakt.toolkit.motion.way import Way

KWH = 3.6e6
"""One kWh in J."""

_NO_SUPPLEMENT_S = 0.005


def recovery_of(formation: Formation) -> float:
    """What a unit of braking work is worth in net energy, as a share of one of traction work."""
    return (formation.efficiency or 1.0) * (formation.regeneration or 0.0)


def net_energy(way: Way, profile: Profile) -> float | None:
    """J drawn from the supply less those won back; None if the formation lacks both figures."""
    formation = way.formation
    if not formation.efficiency and formation.regeneration is None:
        return None
    traction, braking = way.work(profile)
    return (traction - recovery_of(formation) * braking) / (formation.efficiency or 1.0)


class Economy:
    """The energy-optimal versions of one reference run.

    They keep its times at stops, and its times and speeds at both ends. With a `recovery` of 0
    they minimise traction work, and with `recovery_of(formation)` net energy.
    """

    def __init__(self, way: Way, reference: Profile, recovery: float = 0.0) -> None:
        self.way, self.recovery = way, recovery
        self.unsolved: set[tuple[int, int]] = set()
        """The stages, by their visits, in which the method failed and the reference stands."""
        self._references = way.stage_rows(reference)
        self._solved: dict[tuple[int, tuple[Window, ...]], FloatArray] = {}

    def profile(self, windows: Sequence[Window] = (), as_is: Sequence[float] = ()) -> Profile:
        """The best run within the windows. Only stages whose windows are new are solved again.

        A stage that holds one of the positions `as_is` is driven as the reference is.
        """
        stages = []
        for number, reference in enumerate(self._references):
            start, end = reference[[0, -1], POSITION]
            if any(start <= position <= end for position in as_is):
                stages.append(reference)
                continue
            key = number, tuple(one for one in windows if one.end > start and one.start < end)
            if key not in self._solved:
                self._solved[key] = self._stage(*key)
            stages.append(self._solved[key])
        return self.way.profile(stages)

    def _stage(self, number: int, windows: tuple[Window, ...]) -> FloatArray:
        reference = self._references[number]
        rows = _thriftiest(self.way, number, reference, windows, self.recovery)
        if rows is None:
            self.unsolved.add(self.way.stages[number])
        return reference if rows is None else rows


def _thriftiest(
    way: Way, stage: int, reference: FloatArray, windows: tuple[Window, ...], recovery: float
) -> FloatArray | None:
    """The better of a stage's reference and its optimum; None if the method does not converge."""
    least = way.least_time(*way.stages[stage])
    if not least or reference[-1, TIME] - reference[0, TIME] < least + _NO_SUPPLEMENT_S:
        return reference
    rows = least_energy_rows(way, reference, windows, recovery)
    if rows is None:
        return None
    return min(reference, rows, key=lambda one: _cost(way, one, recovery))


def _cost(way: Way, rows: FloatArray, recovery: float) -> float:
    traction, braking = driving.wheel_work(way.train, way.course, rows)
    return traction - recovery * braking


def kept(positions: Iterable[float]) -> list[Window]:
    """Windows that keep the reference's time at each position."""
    return [Window(position, position, 0.0, 0.0) for position in positions]


def energy_curve(way: Way, stage: int, seconds: Iterable[float]) -> FloatArray:
    """The least traction work, in J, of one of `way.stages` in each of some running times.

    Passes on the way are not timed.
    """
    ends, energies = way.stages[stage], []
    for time in seconds:
        cruised, _ = drive_stage(way, list(ends), [0.0, max(float(time), way.least_time(*ends))])
        best = _thriftiest(way, stage, cruised, (), 0.0)
        energies.append(_cost(way, cruised if best is None else best, 0.0))
    return np.array(energies)


def thriftiest_targets(way: Way, reference: Profile, recovery: float) -> list[Target | None]:
    """Targets that share the supplement of a run with no dwell best among its stages."""
    rows = np.column_stack([reference.position, reference.time, reference.speed])
    best = least_energy_rows(way, rows, (), recovery)
    rows = rows if best is None else best
    timed = {visit for stage in way.stages for visit in stage}
    times = np.interp([one.position for one in way.path.visits], rows[:, POSITION], rows[:, TIME])
    return [
        Target(arrival=time, departure=time) if visit in timed else None
        for visit, time in enumerate(times.tolist())
    ]
