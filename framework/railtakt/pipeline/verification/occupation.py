"""A lower bound on occupation figures, which shares no code with any compression.

However trains are pushed together, an area is occupied for at least as long as they hold any one
of its resources. Only the time between a train's first departure and its last arrival is counted,
because a compression may shorten the time for which vehicles stand.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from functools import cache

import numpy as np

from railtakt.model import TOUCHING_S, FloatArray, Occupation, Plan

_HOUR_S = 3600.0
_ROUNDING_S = 1.0
_ROUNDING_PERCENT = 0.1


def occupation_faults(areas: Sequence[Occupation], plan: Plan) -> Iterator[str]:
    held = _blocking_times(plan)

    @cache
    def least_seconds(resource: str, peak: float | None) -> float:
        return _longest_held(held[resource], peak) if resource in held else 0.0

    for area in areas:
        peak = area.peak[1] - area.peak[0] if area.peak else None
        if not (np.isfinite([area.seconds, area.percent]).all() and 0 <= area.limit <= 100):
            yield f'"{area.name}" is {area.percent:g}% occupied, under a limit of {area.limit:g}%'
        span = peak or plan.period
        if span and abs(area.percent - 100 * area.seconds / span) > _ROUNDING_PERCENT:
            yield f'"{area.name}" needs {area.seconds:.0f} s of {span:g} s, not {area.percent:.1f}%'
        for resource in area.resources:
            if (seconds := least_seconds(resource, peak)) > area.seconds + _ROUNDING_S:
                yield (
                    f'"{area.name}" is said to need {area.seconds:.0f} s, but trains hold '
                    f"{resource} alone for {seconds:.0f} s"
                )
    if plan.trajectories:
        times = np.concatenate(
            [trajectory.profile.time[[0, -1]] for trajectory in plan.trajectories.values()]
        )
        whole = plan.period or max(float(np.ptp(times)), _HOUR_S)
        norm = max(
            trajectory.run.itinerary.norms.max_occupation
            for trajectory in plan.trajectories.values()
        )
        for resource in sorted(set(held).difference(*(area.resources for area in areas))):
            if (percent := 100 * least_seconds(resource, None) / whole) > norm:
                yield f"{resource} is in none of its areas, and is {percent:.0f}% occupied"


def _blocking_times(plan: Plan) -> dict[str, FloatArray]:
    """For each resource, rows of start and end in order, moved into one period if there is one.

    A resource on which claims overlap is left out, as no order of its trains can be kept.
    """
    rows: dict[str, list[tuple[float, float]]] = defaultdict(list)
    for trajectory in plan.trajectories.values():
        claims, (departure, arrival) = trajectory.stairway, trajectory.profile.time[[0, -1]]
        start, end = np.maximum(claims.start, departure), np.minimum(claims.end, arrival)
        on_the_way = (claims.to_position > 0) & (claims.from_position < trajectory.run.path.length)
        counted = np.flatnonzero(on_the_way & (start < end))
        earlier = start // plan.period * plan.period if plan.period else 0.0
        starts, ends = (start - earlier).tolist(), (end - earlier).tolist()
        for row in counted.tolist():
            rows[claims.resources[row]].append((starts[row], ends[row]))
    held, contested = {}, {conflict.resource for conflict in plan.conflicts}
    for resource in rows.keys() - contested:
        times = np.array(sorted(rows[resource]))
        wraps = plan.period and times[-1, 1] - plan.period > times[0, 0] + TOUCHING_S
        if not (wraps or (times[1:, 0] < times[:-1, 1] - TOUCHING_S).any()):
            held[resource] = times
    return held


def _longest_held(times: FloatArray, peak: float | None) -> float:
    """The seconds for which a resource is held: in all, or in its fullest `peak` seconds."""
    lengths = times[:, 1] - times[:, 0]
    if peak is None:
        return float(lengths.sum())
    total = np.cumsum(lengths)
    last = np.searchsorted(times[:, 0], times[:, 0] + peak, "right") - 1
    overrun = np.maximum(times[last, 1] - times[:, 0] - peak, 0)
    return float((total[last] - overrun - total + lengths).max())
