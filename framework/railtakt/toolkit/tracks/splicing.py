"""Joining the beginning of one path to the rest of another."""

from collections.abc import Iterator

import numpy as np

from railtakt.model import Alignment, Movement, Path, Stretch

_METRES = 1e-3


def spliced(first: Path, cut: float, second: Path, position: float) -> Path:
    """The first path up to `cut`, then the second from `position`, which is the same place."""
    shift = cut - position
    earlier = [movement for movement in first.movements if movement.start < cut]
    later = [_shifted(movement, shift) for movement in second.movements if movement.end > position]
    visits = [visit for visit in first.visits if visit.position < cut] + [
        visit.replace(position=visit.position + shift)
        for visit in second.visits
        if visit.position >= position
    ]
    joined = _joined(earlier[-1], later[0], cut)
    return second.replace(
        visits=visits, movements=[*earlier[:-1], joined, *later[1:]], start_speed=first.start_speed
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
        signals=[signal.replace(position=signal.position + metres) for signal in movement.signals],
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
