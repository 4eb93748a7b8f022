"""The backward dynamic programme over one corridor (Bešinović 2017, equations 3.4 to 3.14).

The state is the number of steps that the train is behind the quickest course: every run at its
fastest, and every dwell at its shortest. It never falls, so each stage is a pass over a vector.
A table of values has three rows: energy in kWh, delay at the target, and delay at the stops.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from railtakt.model import FloatArray, IntArray

_ON_GRID = 1e-6


class Interstation(NamedTuple):
    """A run between two stops."""

    energy: FloatArray
    """The least kWh with 0, 1, 2 ... steps of supplement."""
    earliest: float = -math.inf
    """The bandwidth of its arrival, in seconds behind the quickest course."""
    latest: float = math.inf


class PublishedTimes(NamedTuple):
    """A stop's published times, in seconds behind the quickest course."""

    arrival: float
    departure: float


class IntermediateStop(NamedTuple):
    """A stop between two runs."""

    chances: FloatArray
    """The probability of a dwell 0, 1, 2 ... steps longer than the shortest."""
    choices: tuple[PublishedTimes, ...]
    """The times that may be published, from the earliest to the latest."""
    earliest: float = -math.inf
    """The train ahead holds the departure until then."""


class Policy(NamedTuple):
    expected: FloatArray
    """The energy, the delay at the target and the delay at stops, from the corridor's start."""
    supplements: list[IntArray]
    """For each leg, the steps to take by the state at its departure."""


@dataclass(frozen=True)
class DynamicProgramme:
    """The runs and stops of one corridor, with the recursion that finds the driver's policy."""

    legs: Sequence[Interstation]
    halts: Sequence[IntermediateStop]
    due: float
    """The arrival at the target, in seconds behind the quickest course."""
    step: float
    weights: FloatArray
    """The driver's weights for energy, delay at the target and delay at stops."""

    def solve(self, timetable: Sequence[PublishedTimes]) -> Policy:
        values, supplements = self.at_target(), []
        for number in reversed(range(len(self.legs))):
            values, steps = self.run(number, values, self.weights)
            supplements.append(steps)
            if number:
                values = self.stop(number - 1, values, timetable[number - 1])
        return Policy(values[:, 0], supplements[::-1])

    def at_target(self) -> FloatArray:
        size = self._departures[-1] + len(self.legs[-1].energy) - 1
        values = np.zeros((3, size))
        values[1] = np.maximum(np.arange(size) * self.step - self.due, 0)
        return values

    def run(
        self, leg: int, arriving: FloatArray, weights: FloatArray
    ) -> tuple[FloatArray, IntArray]:
        """The values at a leg's departure from those at its arrival, and the best supplements."""
        energy = self.legs[leg].energy
        steps = self._costs(leg, weights @ arriving, weights[0]).argmin(axis=1)
        values = arriving[:, np.arange(len(steps)) + steps]
        values[0] += energy[steps]
        return values, steps

    def stop(self, halt: int, leaving: FloatArray, times: PublishedTimes) -> FloatArray:
        """The values at an arrival from those at the departure, which is never before its time."""
        values = np.array([self._after_dwell(halt, row, times) for row in leaving])
        values[2] += self._delay(values.shape[1], times)
        return values

    def bound(self, halt: int, arriving: FloatArray, weights: FloatArray) -> float:
        """No times for the stops before this one cost less, given the values at its arrival.

        The driver is taken to follow `weights`, and each stop's times to be picked on arriving.
        """
        cost = weights @ arriving
        for number in range(halt, -1, -1):
            cost = self._costs(number, cost, weights[0]).min(axis=1)
            if number:
                each = []
                for times in self.halts[number - 1].choices:
                    onward = self._after_dwell(number - 1, cost, times)
                    each.append(onward + weights[2] * self._delay(len(onward), times))
                cost = np.min(each, axis=0)
        return float(cost[0])

    def held_until(self, halt: int, times: PublishedTimes) -> int:
        """The first state in which the train may leave."""
        seconds = max(times.departure, self.halts[halt].earliest, 0)
        return math.ceil(seconds / self.step - _ON_GRID)

    def _after_dwell(self, halt: int, leaving: FloatArray, times: PublishedTimes) -> FloatArray:
        held, hold = leaving.copy(), self.held_until(halt, times)
        held[:hold] = held[hold]
        size = self._departures[halt] + len(self.legs[halt].energy) - 1
        return np.correlate(held, self.halts[halt].chances, "valid")[:size]

    def _delay(self, size: int, times: PublishedTimes) -> FloatArray:
        return np.asarray(np.maximum(np.arange(size) * self.step - times.arrival, 0), dtype=float)

    def _costs(self, leg: int, arriving: FloatArray, per_kwh: float) -> FloatArray:
        """By the state at departure and the supplement."""
        energy = self.legs[leg].energy
        costs = sliding_window_view(arriving, len(energy)) + per_kwh * energy
        return np.where(self._allowed[leg], costs, np.inf)

    @cached_property
    def _departures(self) -> list[int]:
        """How many states each leg's departure can have."""
        sizes = [1]
        for number, (leg, halt) in enumerate(zip(self.legs, self.halts, strict=False)):
            reached = sizes[-1] + len(leg.energy) + len(halt.chances) - 2
            sizes.append(max(reached, self.held_until(number, halt.choices[-1]) + 1))
        return sizes

    @cached_property
    def _allowed(self) -> list[np.ndarray[tuple[int, ...], np.dtype[np.bool_]]]:
        """The supplements that arrive within the bandwidth; if none does, the nearest."""
        masks = []
        for leg, size in zip(self.legs, self._departures, strict=True):
            state, steps = np.arange(size)[:, None], np.arange(len(leg.energy))
            first = np.ceil(leg.earliest / self.step - _ON_GRID)
            last = np.floor(leg.latest / self.step + _ON_GRID)
            least, most = (np.clip(end - state, 0, steps[-1]) for end in (min(first, last), last))
            masks.append((steps >= least) & (steps <= most))
        return masks
