"""Reading a line of one track whose values change in steps, as formats for single runs give it."""

from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import Any, TypeVar

from railtakt import model as m

T = TypeVar("T")


def spans(changes: Sequence[tuple[float, T]], length: float) -> Iterator[tuple[float, float, T]]:
    """Start, end and value on a track from 0 to `length`. Each value holds until the next."""
    ends = [*(position for position, _ in changes[1:]), length]
    for (start, value), end in zip(changes, ends, strict=False):
        if max(start, 0) < min(end, length):
            yield max(start, 0), min(end, length), value


def require_rising(positions: Sequence[float], place: str) -> None:
    for row, (before, position) in enumerate(pairwise(positions), 2):
        if position < before:
            raise m.InputError(
                f"{place} {row}: position {position:g} comes after {before:g}. "
                "List the rows by rising position."
            )


def point_on(track: m.Track, number: int, position: float, **more: Any) -> m.Point:
    place = m.Location(track=track.id, position=position)
    return m.Point(id=f"{track.id}:{number}", places=(place,), **more)
