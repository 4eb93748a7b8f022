"""One passage: its dynamic programme, its published times, and the run that is planned for it."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from railtakt.model import FloatArray
from railtakt.toolkit.motion import KWH, Way, energy_curve
from railtakt.toolkit.targets import fastest_times
from railtakt_plugins.tuning.corridor.bandwidths import Bandwidth
from railtakt_plugins.tuning.corridor.corridors import Passage
from railtakt_plugins.tuning.corridor.dwells import Dwell
from railtakt_plugins.tuning.corridor.options import CorridorOptions, Weights
from railtakt_plugins.tuning.corridor.programme import Halt, Leg, Policy, Programme, Published
from railtakt_plugins.tuning.corridor.search import best_timetable

_SAMPLES = np.array([0, 0.25, 0.55, 1])
"""Roots of the share of the most supplement, at which the least energy is solved for."""
_EXACT_S = 1e-4
_WORTH_MOVING_S = 0.5


class Timing(NamedTuple):
    """In seconds from the passage's first event."""

    departures: FloatArray
    """As published, at each stop on the way."""
    planned: FloatArray
    """Of each event."""
    proven: bool


class Timer:
    """Events alternate: [1::2] are the arrivals, and [2:-1:2] the departures on the way.

    So do the spans between them: [::2] are the runs, and [1::2] the dwells.
    """

    def __init__(
        self,
        passage: Passage,
        way: Way,
        dwells: Sequence[Dwell],
        band: Bandwidth,
        options: CorridorOptions,
    ) -> None:
        self.passage, self.band, self._options, self._dwells = passage, band, options, dwells
        fastest = np.diff(fastest_times(passage.run)[passage.visits])
        self._least, self._most = self._planning_bounds(fastest)
        shortest = np.empty(len(self._least))
        shortest[::2], shortest[1::2] = fastest, [dwell.least for dwell in dwells]
        self._quickest: FloatArray = np.r_[0, np.cumsum(shortest)]
        self._shown_dwells = self._floor(self._least[1::2])
        self._legs = [
            Leg(_energies(way, stage, most, options.step), *self._arrival_band(2 * n + 1))
            for n, (stage, most) in enumerate(
                zip(passage.stages, self._most[::2] - fastest, strict=True)
            )
        ]

    def timing(self, share: float) -> Timing:
        """With this share of the bandwidth open to the planned run."""
        options, leaving = self._options, self._quickest[2:-1:2]
        programme = self._programme(self._choices(share))

        def in_order(halt: int, one: Published, onward: Published) -> bool:
            before = one.departure + leaving[halt]
            first = one is programme.halts[halt].choices[0]
            return first or bool(before <= onward.arrival + self._quickest[2 * halt + 3] + _EXACT_S)

        weights = _vector(options.timetable_weights or options.weights)
        found = best_timetable(programme, weights, in_order, options.max_nodes)
        departures = leaving + [times.departure for times in found.timetable]
        planned = self._planned(programme.solve(found.timetable), departures, share)
        return Timing(departures, planned, found.proven)

    def published(self, timing: Timing, train: str) -> tuple[FloatArray, FloatArray]:
        """A train's arrivals and departures on the clock, rounded down to the precision."""
        departures = self._floor(self.passage.starts[train] + timing.departures)
        return departures - self._shown_dwells, departures

    def expected(self, departures: FloatArray) -> FloatArray:
        """The three criteria under these published departures, from the first event."""
        return self._expected(departures, self._legs)

    def untuned(self, train: str) -> FloatArray:
        """The same, with the solver's times rounded down and each run aimed at its own arrival."""
        start, times = self.passage.starts[train], self.passage.times
        aims = (times - self._quickest)[1::2].tolist()
        legs = [Leg(leg.energy, aim, aim) for leg, aim in zip(self._legs, aims, strict=True)]
        return self._expected(self._floor(start + times[2:-1:2]) - start, legs)

    def _expected(self, departures: FloatArray, legs: Sequence[Leg]) -> FloatArray:
        programme = replace(self._programme(departures[:, None].tolist()), legs=legs)
        return programme.solve([halt.choices[0] for halt in programme.halts]).expected

    def _choices(self, share: float) -> list[FloatArray]:
        """For each stop on the way, the departures that the first train could publish."""
        start, precision = next(iter(self.passage.starts.values())), self._options.precision
        latest = self._reach(share)[1]
        soonest = np.maximum(self._quickest, self.passage.times - self.band.earlier)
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

    def _planning_bounds(self, fastest: FloatArray) -> tuple[FloatArray, FloatArray]:
        """For the time from each event to the next: the norms, widened to hold the plan."""
        run, given = self.passage.run, self._options.min_supplement
        norms = run.itinerary.norms
        least = norms.min_supplement + 100 * self.passage.owed / fastest.sum()
        percent = np.array([least if given is None else given, norms.max_supplement])
        bounds = np.empty((len(self.passage.times) - 1, 2))
        bounds[::2] = fastest[:, None] * (1 + percent / 100)
        bounds[1::2] = [run.path.visits[visit].dwell for visit in self.passage.visits[1:-1]]
        now = np.diff(self.passage.times)
        return np.minimum(bounds[:, 0], now), np.maximum(bounds[:, 1], now)

    def _arrival_band(self, event: int) -> tuple[float, float]:
        """Whatever the weights, no driver chooses to be early at the target, or surely late."""
        behind = self.passage.times - self._quickest
        planned, due = float(behind[event]), float(behind[-1])
        if event == len(behind) - 1:
            return due, due
        return planned - self.band.earlier[event], min(planned + self.band.later[event], due)

    def _reach(
        self, share: float, departures: FloatArray | None = None
    ) -> tuple[FloatArray, FloatArray]:
        """The earliest and the latest time of each event in any run that may be planned."""
        times = self.passage.times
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

    def _programme(self, departures: Sequence[Sequence[float] | FloatArray]) -> Programme:
        quickest, times, halts = self._quickest, self.passage.times, []
        for n, (dwell, own) in enumerate(zip(self._dwells, departures, strict=True)):
            arrives, leaves = quickest[2 * n + 1 : 2 * n + 3].tolist()
            shown = float(self._shown_dwells[n])
            choices = tuple(Published(time - shown - arrives, time - leaves) for time in own)
            free = times[2 * n + 2] - self.band.earlier[2 * n + 2]
            halts.append(Halt(dwell.chances, choices, free - leaves))
        due, options = float(times[-1] - quickest[-1]), self._options
        return Programme(self._legs, halts, due, options.step, _vector(options.weights))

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
        given = self.passage.times
        stays = np.abs(times - given).max() < _WORTH_MOVING_S
        return given if stays and (given[2:-1:2] >= departures - _EXACT_S).all() else times


def _vector(weights: Weights) -> FloatArray:
    return np.array([weights.energy, weights.target_delay, weights.stop_delay], dtype=float)


def _energies(way: Way, stage: int, most: float, step: float) -> FloatArray:
    """The least kWh at each step of supplement. It is smooth in the root of the supplement."""
    from scipy.interpolate import PchipInterpolator

    least = way.least_time(*way.stages[stage])
    steps = max(math.ceil(most / step - 1e-6), 1)
    solved = energy_curve(way, stage, least + steps * step * _SAMPLES**2) / KWH
    curve = PchipInterpolator(_SAMPLES, np.minimum.accumulate(solved))
    return np.asarray(curve(np.sqrt(np.arange(steps + 1) / steps)))
