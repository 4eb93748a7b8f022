"""Paths that leave a train's own for a while, and the path that takes several such detours."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from railtakt.model import Alignment, Movement, Path, Stretch

_METRES = 1e-3


class Detour(NamedTuple):
    """`path` is the train's own, except from its section number `first` to before `last`."""

    path: Path
    first: int
    last: int


class _Piece(NamedTuple):
    """A section of a path."""

    key: tuple[int, str, float]
    middle: float | None
    """None unless the head runs over it."""


def _pieces(path: Path) -> list[_Piece]:
    return [
        _Piece(
            (number, section.resource, round(section.end - section.start, 1)),
            middle if movement.start < middle < movement.end else None,
        )
        for number, movement in enumerate(path.movements)
        for section in movement.sections
        if section.start < movement.end
        for middle in [(section.start + section.end) / 2]
    ]


class Detours:
    """Those of one path."""

    def __init__(self, own: Path) -> None:
        self._own, self._pieces = own, _pieces(own)

    def of(self, other: Path) -> Detour | None:
        """None if the other path is the same, or differs in its points, stops or reversals."""
        calls = [[(v.point, v.dwell) for v in path.visits] for path in (self._own, other)]
        own, theirs = ([piece.key for piece in p] for p in (self._pieces, _pieces(other)))
        if (
            calls[0] != calls[1]
            or len(self._own.movements) != len(other.movements)
            or own == theirs
        ):
            return None
        first = _in_common(own, theirs)
        return Detour(other, first, len(own) - _in_common(own[first:][::-1], theirs[first:][::-1]))

    def middle(self, detour: Detour) -> float:
        """Roughly where it lies on the train's own path."""
        around = self._pieces[max(detour.first - 1, 0) : detour.last + 1]
        positions = [piece.middle for piece in around if piece.middle is not None] or [0.0]
        return (positions[0] + positions[-1]) / 2

    def between(self, one: Detour, other: Detour) -> float | None:
        """A position on the own path after one has ended and before the other has begun."""
        shared = self._pieces[min(one.last, other.last) : max(one.first, other.first)]
        positions = [piece.middle for piece in shared if piece.middle is not None]
        return positions[len(positions) // 2] if positions else None

    def taking(self, detours: Iterable[Detour]) -> Path:
        """The path with all of these, of which no two may overlap."""
        in_order = sorted(detours, key=lambda detour: detour.first)
        path = in_order[0].path if in_order else self._own
        for before, after in pairwise(in_order):
            if (position := self.between(before, after)) is None:
                raise ValueError("two detours overlap")
            path = _spliced(path, after.path, position, path.length - self._own.length)
        return path


def _in_common(one: Sequence[object], other: Sequence[object]) -> int:
    differing = (n for n, (a, b) in enumerate(zip(one, other, strict=False)) if a != b)
    return next(differing, min(len(one), len(other)))


def _spliced(first: Path, second: Path, position: float, shift: float) -> Path:
    """The second from `position` on, after the first, on which that place is `shift` further."""
    cut, index = position + shift, sum(one.end < position for one in second.movements)
    later = [_shifted(movement, shift) for movement in second.movements[index:]]
    visits = [visit.replace(position=visit.position + shift) for visit in second.visits]
    served = [visit for visit in first.visits if visit.position < cut]
    joined = _joined(first.movements[index], later[0], cut)
    return second.replace(
        visits=[*served, *visits[len(served) :]],
        movements=[*first.movements[:index], joined, *later[1:]],
    )


def _shifted(movement: Movement, metres: float) -> Movement:
    return movement.replace(
        start=movement.start + metres,
        end=movement.end + metres,
        alignment=movement.alignment.replace(
            boundaries=movement.alignment.boundaries + metres,
            mandatory_stops=[at + metres for at in movement.alignment.mandatory_stops],
        ),
        sections=[s.replace(start=s.start + metres, end=s.end + metres) for s in movement.sections],
        signals=[one.replace(position=one.position + metres) for one in movement.signals],
    )


def _joined(first: Movement, second: Movement, cut: float) -> Movement:
    """The cut lies within a section and a stretch that both have."""
    before = [stretch for start, stretch in _placed(first) if start < cut - _METRES]
    behind = [stretch for start, stretch in _placed(second) if start < cut - _METRES]
    across = before[-1].replace(end=behind[-1].end)
    return first.replace(
        end=second.end,
        alignment=_joined_alignment(first.alignment, second.alignment, cut),
        stretches=[*before[:-1], across, *second.stretches[len(behind) :]],
        sections=[s for s in first.sections if s.start < cut]
        + [s for s in second.sections if s.start >= cut],
        signals=[s for s in first.signals if s.position < cut - _METRES]
        + [s for s in second.signals if s.position >= cut - _METRES],
    )


def _placed(movement: Movement) -> Iterator[tuple[float, Stretch]]:
    """Each stretch after the position at which it begins."""
    position = float(movement.alignment.boundaries[0])
    for stretch in movement.stretches:
        yield position, stretch
        position += abs(stretch.end - stretch.start)


def _joined_alignment(first: Alignment, second: Alignment, cut: float) -> Alignment:
    count, skipped = (int(np.searchsorted(a.boundaries, cut - _METRES)) for a in (first, second))
    values = {
        name: np.r_[getattr(first, name)[:count], getattr(second, name)[skipped:]]
        for name in ("speed_limit", "gradient", "curvature")
    }
    if first.tail_limit is not None or second.tail_limit is not None:
        values["tail_limit"] = np.r_[first.held_limit[:count], second.held_limit[skipped:]]
    return Alignment(
        boundaries=np.r_[first.boundaries[:count], second.boundaries[skipped:]],
        mandatory_stops=(
            *(at for at in first.mandatory_stops if at < cut),
            *(at for at in second.mandatory_stops if at >= cut),
        ),
        **values,
    )
