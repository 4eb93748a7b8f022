"""Driving one reference run with the least energy, from each stop to the next."""

from collections.abc import Sequence

import numpy as np

from railtakt.model import DrivingWindow, FloatArray, Profile, Target
from railtakt.toolkit.motion.train_on_path import POSITION, TIME, wheel_work
from railtakt_plugins._shared.motion.fastest_run import DrivableTrain
from railtakt_plugins.micro.optimal_control.transcription import least_energy_rows

_NO_SUPPLEMENT_S = 0.005


class EnergyOptimiser:
    """Finds the energy-optimal versions of one reference run, under changing windows.

    They keep its times at stops, and its times and speeds at both ends. They minimise the traction
    work less the share `recovery` of the braking work.
    """

    def __init__(self, train: DrivableTrain, reference: Profile, recovery: float = 0.0) -> None:
        self.train, self.recovery = train, recovery
        self.unsolved: set[tuple[int, int]] = set()
        """The visits between which the method did not converge, so that the reference stands."""
        self._references = train.split(reference)
        self._solved: dict[tuple[int, tuple[DrivingWindow, ...]], FloatArray] = {}

    def profile(self, windows: Sequence[DrivingWindow] = ()) -> Profile:
        """The best run within the windows. It is solved again only where the windows are new."""
        tables = []
        for number, reference in enumerate(self._references):
            start, end = reference[[0, -1], POSITION]
            in_range = tuple(
                window for window in windows if window.end > start and window.start < end
            )
            if (number, in_range) not in self._solved:
                self._solved[number, in_range] = self._best_rows(number, in_range)
            tables.append(self._solved[number, in_range])
        return self.train.join(tables)

    def _best_rows(self, number: int, windows: tuple[DrivingWindow, ...]) -> FloatArray:
        """The better of the reference and the optimum, on one run between stops."""
        reference, visits = self._references[number], self.train.interstations[number]
        least_time = self.train.least_time(*visits)
        supplement = reference[-1, TIME] - reference[0, TIME] - least_time
        if not least_time or supplement < _NO_SUPPLEMENT_S or _is_fixed(reference, windows):
            return reference
        optimum = least_energy_rows(self.train, reference, windows, self.recovery)
        if optimum is None:
            self.unsolved.add(visits)
            return reference
        return min(reference, optimum, key=self._energy)

    def _energy(self, rows: FloatArray) -> float:
        traction, braking = wheel_work(self.train.forces, self.train.course, rows)
        return traction - self.recovery * braking


def _is_fixed(rows: FloatArray, windows: Sequence[DrivingWindow]) -> bool:
    """Whether one window allows no deviation anywhere along these rows."""
    start, end = rows[[0, -1], POSITION]
    return any(
        window.start <= start and end <= window.end and not (window.earlier or window.later)
        for window in windows
    )


def least_energy_targets(
    train: DrivableTrain, reference: Profile, recovery: float
) -> list[Target | None]:
    """Times at the stops that share the supplement of a run with no dwell for least energy."""
    rows = np.column_stack([reference.position, reference.time, reference.speed])
    optimum = least_energy_rows(train, rows, (), recovery)
    rows = rows if optimum is None else optimum
    timed = {visit for visits in train.interstations for visit in visits}
    positions = [visit.position for visit in train.path.visits]
    times = np.interp(positions, rows[:, POSITION], rows[:, TIME])
    return [
        Target(arrival=time, departure=time) if visit in timed else None
        for visit, time in enumerate(times.tolist())
    ]
