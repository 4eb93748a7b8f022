"""A line's mileage, which jumps where the line was shortened or lengthened."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

_ROUNDING_M = 1e-3


class MileageRange(NamedTuple):
    """A part of the line in which the mileage does not jump."""

    distance: float
    """Real metres along the line at which it begins."""
    measure: float
    """The mileage there, in metres."""
    sense: float
    """1 if the mileage rises along the line, and -1 if it falls."""


@dataclass(frozen=True)
class Mileage:
    runs: Sequence[MileageRange] = (MileageRange(0.0, 0.0, 1.0),)
    """In order. The first and the last go on without end."""

    @classmethod
    def with_jumps(cls, jumps: Iterable[tuple[float, float]], sense: float) -> "Mileage":
        """The mileage of a line, from its values before and after each jump, in order."""
        runs: list[MileageRange] = []
        for before, after in jumps:
            runs = runs or [MileageRange(before * sense, before, sense)]
            runs.append(
                MileageRange(runs[-1].distance + (before - runs[-1].measure) * sense, after, sense)
            )
        return cls(runs) if runs else cls()

    def distances(self, measure: float) -> list[float]:
        """The distances at which a mileage is found: none in a gap, and two in an overlap."""
        bounds = [-math.inf, *(run.distance for run in self.runs[1:]), math.inf]
        found = (
            round(distance, 6)
            for run, low, high in zip(self.runs, bounds, bounds[1:], strict=False)
            for distance in [run.distance + (measure - run.measure) * run.sense]
            if low - _ROUNDING_M <= distance <= high + _ROUNDING_M
        )
        return list(dict.fromkeys(found))
