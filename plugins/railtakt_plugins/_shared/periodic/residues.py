"""Sets of time differences modulo the period."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

Window = tuple[int, int]
"""The least and the most steps, both included."""


@dataclass(frozen=True)
class Residues:
    """A set of time differences modulo the period, with one bit for each remainder."""

    bits: int
    period: int

    @classmethod
    def between(cls, least: int, most: int, period: int) -> "Residues":
        count = min(max(most - least + 1, 0), period)
        bits = ((1 << count) - 1) << (least % period)
        return cls((bits | bits >> period) & ((1 << period) - 1), period)

    @classmethod
    def of_table(cls, members: NDArray[np.bool_]) -> "Residues":
        """The set whose members are marked in a table of remainders."""
        packed = np.packbits(members, bitorder="little").tobytes()
        return cls(int.from_bytes(packed, "little"), len(members))

    def __and__(self, other: "Residues") -> "Residues":
        return Residues(self.bits & other.bits, self.period)

    def __invert__(self) -> "Residues":
        return Residues(~self.bits & ((1 << self.period) - 1), self.period)

    def __contains__(self, difference: int) -> bool:
        return bool(self.bits >> (difference % self.period) & 1)

    def __len__(self) -> int:
        return self.bits.bit_count()

    @property
    def full(self) -> bool:
        return len(self) == self.period

    @cached_property
    def windows(self) -> tuple[Window, ...]:
        """The set's unbroken ranges, each starting in [0, period). The last may run past the
        end."""
        starts = _positions(self.bits & ~(self.bits << 1))
        ends = _positions(self.bits & ~(self.bits >> 1))
        if len(starts) > 1 and starts[0] == 0 and ends[-1] == self.period - 1:
            starts, ends = starts[1:], [*ends[1:-1], ends[0] + self.period]
        return tuple(zip(starts, ends, strict=True))

    @cached_property
    def hull(self) -> Window:
        """The shortest window that holds every member. The set must not be empty."""
        windows = self.windows
        ends = [windows[-1][1], *(end + self.period for _, end in windows[:-1])]
        hulls = [(start, end) for (start, _), end in zip(windows, ends, strict=True)]
        return min(hulls, key=lambda hull: hull[1] - hull[0])

    def within(self, least: int, most: int) -> list[Window]:
        """The set's unbroken ranges between two differences, which may be periods apart, in
        order."""
        if self.full:
            return [(least, most)]
        return [
            (max(start + base, least), min(end + base, most))
            for base in range((least // self.period - 1) * self.period, most + 1, self.period)
            for start, end in self.windows
            if start + base <= most and end + base >= least
        ]

    def table(self) -> NDArray[np.bool_]:
        """For each remainder, whether it is a member."""
        packed = np.frombuffer(self.bits.to_bytes(self.period // 8 + 1, "little"), dtype=np.uint8)
        return np.unpackbits(packed, count=self.period, bitorder="little").astype(bool)


def nearest(windows: Iterable[Window], difference: int) -> Window:
    return min(windows, key=lambda window: max(window[0] - difference, difference - window[1]))


def _positions(bits: int) -> list[int]:
    found = []
    while bits:
        found.append((bits & -bits).bit_length() - 1)
        bits &= bits - 1
    return found
