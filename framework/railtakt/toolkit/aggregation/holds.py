"""What the trains of a pattern hold, from a trial run, and with which events that moves."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from railtakt.model import ActivityKind, FloatArray, IntArray, Run, Target, Trajectory
from railtakt.toolkit.aggregation.patterns import Pattern
from railtakt.toolkit.targets import targets_through

Realise = Callable[[Run, Sequence[Target | None]], Trajectory]

Taking = tuple[tuple[int, tuple[int, ...]], ...]
"""Track choices, each with the tracks on which something applies, as in `Condition.taking`."""

_PROBE_DWELL_S = 3600.0
"""Added to each dwell of a trial run, to tell what moves with the arrival from the departure."""


class Holds(NamedTuple):
    """When a pattern's trains hold each resource, if all its legs take their lower bound."""

    resources: Sequence[str]
    start: FloatArray
    """Seconds after the first node."""
    end: FloatArray
    first: IntArray
    """The node with which the start moves."""
    last: IntArray
    """The node with which the end moves."""
    taking: Sequence[Taking]

    @classmethod
    def joined(cls, parts: Sequence["Holds"]) -> "Holds":
        return cls(
            resources=[resource for part in parts for resource in part.resources],
            start=np.concatenate([part.start for part in parts]),
            end=np.concatenate([part.end for part in parts]),
            first=np.concatenate([part.first for part in parts]),
            last=np.concatenate([part.last for part in parts]),
            taking=[taking for part in parts for taking in part.taking],
        )

    def only(self, rows: list[int]) -> "Holds":
        columns = self.start[rows], self.end[rows], self.first[rows], self.last[rows]
        return Holds([self.resources[n] for n in rows], *columns, [self.taking[n] for n in rows])


def holds_of(
    pattern: Pattern, is_fed: bool, cautious: bool, realise: Realise, step: float
) -> Holds:
    """A claim's start and end each move with the event that is nearest in time.

    With caution the start moves with the event before it, and the end with the one after it. A
    slower run then claims later and releases earlier than the network reckons, never the reverse.
    A train `is_fed` if another turns into it, and so holds its berth until it leaves.
    """
    run, count = pattern.runs[0], len(pattern.nodes) - pattern.turns
    earliest = np.array(pattern.earliest) * step
    after_dwell = np.array([False, *(leg.kind == ActivityKind.DWELL for leg in pattern.legs)])
    delays = _PROBE_DWELL_S * np.cumsum(after_dwell)
    times = (earliest + delays)[:count]
    trial = _trial(pattern, times, realise)
    trial = trial if is_fed else trial.standing_at_start()
    trial = trial if pattern.turns else trial.standing_at_end()
    claims, margin = trial.stairway, run.itinerary.norms.min_buffer / 2
    by_nearness = after_dwell[:count] | (not cautious)
    first, last = (
        _anchors(seconds, times, by_nearness, later)
        for seconds, later in ((claims.start, False), (claims.end, True))
    )
    start, end = claims.start - delays[first] - margin, claims.end - delays[last] + margin
    if is_fed:
        start[trial.under_at_start()] = 0
    if pattern.turns:
        end[trial.under_at_end()], last[trial.under_at_end()] = earliest[-1], count
    return Holds(claims.resources, start, end, first, np.maximum(first, last), [()] * len(start))


def _trial(pattern: Pattern, times: FloatArray, realise: Realise) -> Trajectory:
    """The run with its events at these times."""
    fixed: dict[int, Target] = {}
    for node, time in zip(pattern.nodes, times.tolist(), strict=False):
        visit = node.visit or 0
        fixed[visit] = Target(
            arrival=fixed[visit].arrival if visit in fixed else time, departure=time
        )
    return realise(pattern.runs[0], targets_through(pattern.runs[0], fixed))


def _anchors(
    seconds: FloatArray, times: FloatArray, by_nearness: NDArray[np.bool_], later: bool
) -> IntArray:
    """The event before or after each moment; on the way to some events, the nearer one."""
    following = np.searchsorted(times, seconds)
    before, after = np.maximum(following - 1, 0), np.minimum(following, len(times) - 1)
    nearer_after = times[after] - seconds < seconds - times[before]
    return np.where(np.where(by_nearness[after], nearer_after, later), after, before)
