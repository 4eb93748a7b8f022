"""The speed limits, gradients and curves that a train meets along one track."""

from collections.abc import Sequence

import numpy as np

from railtakt import model as m
from railtakt.toolkit.tracks.equipment import speed_limits_for

_ROUNDING_M = 1e-3
"""A gap between two limits that is no longer than this is no stretch without a limit."""


def tail_limit(speed: m.FloatArray, held: m.FloatArray) -> m.FloatArray | None:
    """An alignment's `tail_limit`. `held` is infinite where every limit is for the head only."""
    return np.minimum(held, speed.max()) if (held > speed).any() else None


def alignment(
    track: m.Track,
    origin: float,
    end: float,
    behind: float,
    default_speed: float,
    categories: Sequence[str] = (),
) -> tuple[m.Alignment, bool]:
    """The track from `behind` metres before `origin` to `end`, up or down, with `origin` at 0.

    It comes with whether `default_speed`, in m/s, stands in for a missing limit anywhere on it.
    """
    sign, against = (1, "down") if origin <= end else (-1, "up")
    limits, restrictions = (
        [limit for limit in group if limit.direction != against]
        for group in (speed_limits_for(track, categories), track.restrictions)
    )
    low, high = sorted((min(max(origin - sign * behind, 0), track.length), end))
    changing = (*limits, *restrictions, *track.gradients, *track.curves)
    marks = [position for span in changing for position in (span.start, span.end)]
    boundaries = np.unique(np.clip([low, high, *marks], low, high))

    def covered(span: m.Span) -> slice:
        return slice(*np.searchsorted(boundaries[:-1], (span.start, span.end)))

    def lower_to(group: Sequence[m.SpeedLimit]) -> None:
        for limit in group:
            for speeds in (speed,) if limit.head_only else (speed, held):
                speeds[covered(limit)] = np.minimum(speeds[covered(limit)], limit.speed)

    speed = np.full(len(boundaries) - 1, np.inf)
    held, gradient, curvature = speed.copy(), np.zeros_like(speed), np.zeros_like(speed)
    lower_to(limits)
    unlimited = np.isinf(speed) & (np.diff(boundaries) > _ROUNDING_M)
    speed[unlimited] = held[unlimited] = default_speed
    lower_to(restrictions)
    for slope in track.gradients:
        gradient[covered(slope)] = sign * slope.slope
    for curve in track.curves:
        curvature[covered(curve)] = 1 / curve.radius
    met = m.Alignment(
        boundaries=sign * (boundaries[::sign] - origin) + 0.0,
        speed_limit=speed[::sign],
        gradient=gradient[::sign],
        curvature=curvature[::sign],
        tail_limit=tail_limit(speed[::sign], held[::sign]),
        mandatory_stops=tuple(
            sign * (stop.position - origin)
            for stop in track.mandatory_stops
            if stop.direction != against and low <= stop.position <= high
        ),
    )
    return met, bool(unlimited.any())
