"""A line's mileage, which jumps where the line was shortened or lengthened."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

_ROUNDING_M = 1e-3


class Run(NamedTuple):
    """A part of the line in which the mileage does not jump."""

    distance: float
    """Real metres along the line at which it begins."""
    measure: float
    """The mileage there, in metres."""
    sense: float
    """1 if the mileage rises along the line, and -1 if it falls."""


@dataclass(frozen=True)
class Mileage:
    runs: Sequence[Run] = (Run(0.0, 0.0, 1.0),)
    """In order. The first and the last go on without end."""

    @classmethod
    def with_jumps(cls, jumps: Iterable[tuple[float, float]], sense: float) -> "Mileage":
        """From the mileage before and after each jump, in order along the line."""
        runs: list[Run] = []
        for before, after in jumps:
            runs = runs or [Run(before * sense, before, sense)]
            runs.append(Run(runs[-1].distance + (before - runs[-1].measure) * sense, after, sense))
        return cls(runs) if runs else cls()

    def distances(self, measure: float) -> list[float]:
        """Where the mileage is found: nowhere if it lies in a gap, and twice in an overlap."""
        bounds = [-math.inf, *(run.distance for run in self.runs[1:]), math.inf]
        found = (
            round(distance, 6)
            for run, low, high in zip(self.runs, bounds, bounds[1:], strict=False)
            for distance in [run.distance + (measure - run.measure) * run.sense]
            if low - _ROUNDING_M <= distance <= high + _ROUNDING_M
        )
        return list(dict.fromkeys(found))
