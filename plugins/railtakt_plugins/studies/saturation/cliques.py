"""Which choices exclude each other. Sets of choices are the bits of Python's integers.

The claims on one resource are intervals, so all that cover one moment form a clique.
"""

import math
from collections.abc import Iterable, Iterator

import numpy as np

from railtakt.model import FloatArray, IntArray


def members(bits: int) -> list[int]:
    octets = np.frombuffer(bits.to_bytes((bits.bit_length() + 7) // 8, "little"), np.uint8)
    numbers: list[int] = np.flatnonzero(np.unpackbits(octets, bitorder="little")).tolist()
    return numbers


def at_once(
    choice: IntArray, start: FloatArray, end: FloatArray, period: float | None
) -> Iterator[int]:
    """Of claims on one resource, the largest sets of choices that hold it at one moment."""
    lasting = end > start
    choice, start, end = choice[lasting], start[lasting], end[lasting]
    if period:
        start, end = start % period, start % period + end - start
    wraps = end > (period or math.inf)
    moments = np.r_[end - wraps * (period or 0), start]
    order = np.argsort(moments, kind="stable")
    holding, after_a_start = sum(1 << number for number in set(choice[wraps].tolist())), True
    steps = zip((order >= len(choice)).tolist(), np.tile(choice, 2)[order].tolist(), strict=True)
    for starts, number in steps:
        if after_a_start and not starts:
            yield holding
        holding = holding | 1 << number if starts else holding & ~(1 << number)
        after_a_start = starts
    yield holding


class Collisions:
    """The collisions among `count` choices, from sets in which each collides with every other."""

    def __init__(self, count: int, found: Iterable[int]) -> None:
        self.excludes = [1 << choice for choice in range(count)]
        """For each choice, itself and those that it collides with."""
        needed = []
        for bits in sorted(found, key=lambda clique: (-clique.bit_count(), clique)):
            in_clique = members(bits)
            if any(bits & ~self.excludes[choice] for choice in in_clique):
                needed.append(bits)
                for choice in in_clique:
                    self.excludes[choice] |= bits
        self.cliques = self._cover(needed)
        """Enough cliques to cover every collision, each made as large as it can be."""

    def _cover(self, needed: Iterable[int]) -> list[list[int]]:
        covered, cliques = [0] * len(self.excludes), []
        for bits in needed:
            if any(bits & ~covered[choice] for choice in members(bits)):
                largest = self._grown(bits)
                cliques.append(members(largest))
                for choice in cliques[-1]:
                    covered[choice] |= largest
        return cliques

    def _grown(self, clique: int) -> int:
        joining = ~clique
        for choice in members(clique):
            joining &= self.excludes[choice]
        while joining:
            choice = joining.bit_length() - 1
            clique |= 1 << choice
            joining &= self.excludes[choice] & ~clique
        return clique
