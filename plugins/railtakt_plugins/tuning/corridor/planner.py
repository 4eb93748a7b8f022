"""One run through a corridor: choosing its published times, and planning the run to them."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from railtakt.model import FloatArray
from railtakt.toolkit.motion.targets import fastest_times
from railtakt_plugins.tuning.corridor.bandwidths import Bandwidth
from railtakt_plugins.tuning.corridor.branch_and_bound import best_timetable
from railtakt_plugins.tuning.corridor.corridors import CorridorRun
from railtakt_plugins.tuning.corridor.dwells import DwellDistribution
from railtakt_plugins.tuning.corridor.dynamic_programme import (
    DynamicProgramme,
    IntermediateStop,
    Interstation,
    Policy,
    PublishedTimes,
)
from railtakt_plugins.tuning.corridor.options import CorridorOptions, CostWeights

_EXACT_S = 1e-4
_WORTH_MOVING_S = 0.5


class CorridorTimes(NamedTuple):
    """The chosen times, in seconds from the first event of the corridor."""

    departures: FloatArray
    """The published departure at each stop on the way."""
    planned: FloatArray
    """The planned time of each event."""
    proven: bool
    """Whether the search showed that no other published times are better."""


class CorridorPlanner:
    """Chooses the times of one run through a corridor.

    Its events alternate: [1::2] are the arrivals, and [2:-1:2] the departures on the way.
    So do the spans between them: [::2] are the runs, and [1::2] the dwells.
    """

    def __init__(
        self,
        corridor: CorridorRun,
        energies: Sequence[FloatArray],
        dwells: Sequence[DwellDistribution],
        band: Bandwidth,
        options: CorridorOptions,
    ) -> None:
        self.corridor, self.band, self._options, self._dwells = corridor, band, options, dwells
        self._least, self._most = _planning_bounds(corridor, options)
        shortest = np.empty(len(self._least))
        shortest[::2], shortest[1::2] = _fastest_runs(corridor), [dwell.least for dwell in dwells]
        self._quickest: FloatArray = np.r_[0, np.cumsum(shortest)]
        self._shown_dwells = self._floor(self._least[1::2])
        self._legs = [
            Interstation(energy, *self._arrival_band(2 * n + 1))
            for n, energy in enumerate(energies)
        ]

    def timing(self, share: float) -> CorridorTimes:
        """The best times when the planned run may use this share of its bandwidth."""
        options, leaving = self._options, self._quickest[2:-1:2]
        programme = self._programme(self._choices(share))

        def in_order(halt: int, times: PublishedTimes, onward: PublishedTimes) -> bool:
            before = times.departure + leaving[halt]
            first = times is programme.halts[halt].choices[0]
            return first or bool(before <= onward.arrival + self._quickest[2 * halt + 3] + _EXACT_S)

        weights = _vector(options.timetable_weights or options.weights)
        found = best_timetable(programme, weights, in_order, options.max_nodes)
        departures = leaving + [times.departure for times in found.timetable]
        planned = self._planned(programme.solve(found.timetable), departures, share)
        return CorridorTimes(departures, planned, found.proven)

    def published(self, timing: CorridorTimes, train: str) -> tuple[FloatArray, FloatArray]:
        """A train's arrivals and departures on the clock, rounded down to the precision."""
        departures = self._floor(self.corridor.starts[train] + timing.departures)
        return departures - self._shown_dwells, departures

    def expected(self, departures: FloatArray) -> FloatArray:
        """The energy, the delay at the end and the delay at stops, under these departures."""
        return self._expected(departures, self._legs)

    def untuned(self, train: str) -> FloatArray:
        """As `expected`, for the solver's times rounded down, with a driver who aims at them."""
        start, times = self.corridor.starts[train], self.corridor.times
        aims = (times - self._quickest)[1::2].tolist()
        legs = [
            Interstation(leg.energy, aim, aim) for leg, aim in zip(self._legs, aims, strict=True)
        ]
        return self._expected(self._floor(start + times[2:-1:2]) - start, legs)

    def _expected(self, departures: FloatArray, legs: Sequence[Interstation]) -> FloatArray:
        programme = replace(self._programme(departures[:, None].tolist()), legs=legs)
        return programme.solve([halt.choices[0] for halt in programme.halts]).expected

    def _choices(self, share: float) -> list[FloatArray]:
        """For each stop on the way, the departures that the first train could publish."""
        start, precision = next(iter(self.corridor.starts.values())), self._options.precision
        latest = self._reach(share)[1]
        soonest = np.maximum(self._quickest, self.corridor.times - self.band.earlier)
        lowest, highest = (
            np.rint(self._floor(start + times[2:-1:2]) / precision).astype(np.int64)
            for times in (np.minimum(soonest, latest), latest)
        )
        lowest = np.minimum.accumulate(lowest[::-1])[::-1]
        return [
            np.arange(low, high + 1) * precision - start
            for low, high in zip(lowest.tolist(), highest.tolist(), strict=True)
        ]

    def _floor(self, seconds: FloatArray) -> FloatArray:
        precision = self._options.precision
        return np.asarray(np.floor((seconds + _EXACT_S) / precision) * precision)

    def _arrival_band(self, event: int) -> tuple[float, float]:
        """Whatever the weights, no driver chooses to be early at the target, or surely late."""
        behind = self.corridor.times - self._quickest
        planned, due = float(behind[event]), float(behind[-1])
        if event == len(behind) - 1:
            return due, due
        return planned - self.band.earlier[event], min(planned + self.band.later[event], due)

    def _reach(
        self, share: float, departures: FloatArray | None = None
    ) -> tuple[FloatArray, FloatArray]:
        """The earliest and the latest time of each event in any run that may be planned."""
        times = self.corridor.times
        room = [share * np.minimum(side, times[-1]) for side in self.band]
        earliest, latest = times - room[0], times + room[1]
        earliest[[0, -1]] = latest[[0, -1]] = times[[0, -1]]
        if departures is not None:
            earliest[2:-1:2] = np.maximum(earliest[2:-1:2], departures)
        for n in range(1, len(times)):
            earliest[n] = max(earliest[n], earliest[n - 1] + self._least[n - 1])
            latest[n] = min(latest[n], latest[n - 1] + self._most[n - 1])
        for n in reversed(range(len(times) - 1)):
            earliest[n] = max(earliest[n], earliest[n + 1] - self._most[n])
            latest[n] = min(latest[n], latest[n + 1] - self._least[n])
        return earliest, latest

    def _programme(self, departures: Sequence[Sequence[float] | FloatArray]) -> DynamicProgramme:
        quickest, times, halts = self._quickest, self.corridor.times, []
        for n, (dwell, departure) in enumerate(zip(self._dwells, departures, strict=True)):
            arrives, leaves = quickest[2 * n + 1 : 2 * n + 3].tolist()
            shown = float(self._shown_dwells[n])
            choices = tuple(
                PublishedTimes(time - shown - arrives, time - leaves) for time in departure
            )
            free = times[2 * n + 2] - self.band.earlier[2 * n + 2]
            halts.append(IntermediateStop(dwell.chances, choices, free - leaves))
        due, options = float(times[-1] - quickest[-1]), self._options
        return DynamicProgramme(self._legs, halts, due, options.step, _vector(options.weights))

    def _planned(self, policy: Policy, departures: FloatArray, share: float) -> FloatArray:
        """The driver's policy under mean dwell times, as far as norms and bandwidths allow."""
        earliest, latest = self._reach(share, departures)
        step, quickest, times = self._options.step, self._quickest, np.zeros(len(earliest))
        for event in range(1, len(times)):
            before, number = times[event - 1], (event - 1) // 2
            if event % 2:
                steps = policy.supplements[number]
                state = min(max(round((before - quickest[event - 1]) / step), 0), len(steps) - 1)
                more = steps[state]
            else:
                chances = self._dwells[number].chances
                more = chances @ np.arange(len(chances))
            wanted = quickest[event] - quickest[event - 1] + more * step
            seconds = min(max(wanted, self._least[event - 1]), self._most[event - 1])
            times[event] = min(max(before + seconds, earliest[event]), latest[event])
        given = self.corridor.times
        stays = np.abs(times - given).max() < _WORTH_MOVING_S
        return given if stays and (given[2:-1:2] >= departures - _EXACT_S).all() else times


def _vector(weights: CostWeights) -> FloatArray:
    return np.array([weights.energy, weights.target_delay, weights.stop_delay], dtype=float)


def most_supplement_steps(corridor: CorridorRun, options: CorridorOptions) -> list[int]:
    """For each run between stops, the steps of supplement that its energy curve must cover."""
    most = _planning_bounds(corridor, options)[1][::2] - _fastest_runs(corridor)
    return [max(math.ceil(seconds / options.step - 1e-6), 1) for seconds in most.tolist()]


def _fastest_runs(corridor: CorridorRun) -> FloatArray:
    return np.diff(fastest_times(corridor.run)[corridor.visits])


def _planning_bounds(
    corridor: CorridorRun, options: CorridorOptions
) -> tuple[FloatArray, FloatArray]:
    """The least and most time from each event to the next: the norms, widened to hold the plan."""
    run, given = corridor.run, options.min_supplement
    fastest, norms = _fastest_runs(corridor), run.itinerary.norms
    least = norms.min_supplement + 100 * corridor.missing_supplement / fastest.sum()
    percent = np.array([least if given is None else given, norms.max_supplement])
    bounds = np.empty((len(corridor.times) - 1, 2))
    bounds[::2] = fastest[:, None] * (1 + percent / 100)
    bounds[1::2] = [run.path.visits[visit].dwell for visit in corridor.visits[1:-1]]
    now = np.diff(corridor.times)
    return np.minimum(bounds[:, 0], now), np.maximum(bounds[:, 1], now)
