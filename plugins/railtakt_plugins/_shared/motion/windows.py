"""The driving windows that fix a train's time."""

from collections.abc import Iterable

from railtakt.model import DrivingWindow, Path


def fixed_passing_times(positions: Iterable[float]) -> tuple[DrivingWindow, ...]:
    """Windows that keep the reference's time at each position."""
    return tuple(DrivingWindow(position, position, 0.0, 0.0) for position in positions)


def fixed_between(path: Path, first: int, last: int) -> DrivingWindow:
    """The window that keeps the reference's profile all the way from one visit to another."""
    return DrivingWindow(path.visits[first].position, path.visits[last].position, 0.0, 0.0)
