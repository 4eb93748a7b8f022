"""Telling apart the calls of a train that comes to a point more than once."""

from collections import Counter
from collections.abc import Iterable

CallKey = tuple[str, int]
"""A point, and how often the train has been there before."""


def call_keys(points: Iterable[str]) -> list[CallKey]:
    """A key for each call. The points A, B, A give ("A", 0), ("B", 0) and ("A", 1)."""
    seen: Counter[str] = Counter()
    keys = []
    for point in points:
        keys.append((point, seen[point]))
        seen[point] += 1
    return keys
