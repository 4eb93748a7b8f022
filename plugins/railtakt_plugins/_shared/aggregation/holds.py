"""When the trains of a pattern hold each resource, and with which events those times move."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from railtakt.model import ActivityKind, FloatArray, IntArray, Run, Target, Trajectory
from railtakt.toolkit.motion.targets import nearest_visits, targets_through
from railtakt_plugins._shared.aggregation.patterns import Pattern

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
    span: FloatArray
    """A row for each hold: the positions on the path at which its resource begins and ends.

    For track that is never entered, both are where the train is when it releases it.
    """

    @classmethod
    def joined(cls, parts: Sequence["Holds"]) -> "Holds":
        return cls(
            resources=[resource for part in parts for resource in part.resources],
            start=np.concatenate([part.start for part in parts]),
            end=np.concatenate([part.end for part in parts]),
            first=np.concatenate([part.first for part in parts]),
            last=np.concatenate([part.last for part in parts]),
            taking=[taking for part in parts for taking in part.taking],
            span=np.concatenate([part.span for part in parts]),
        )

    def only(self, rows: list[int]) -> "Holds":
        columns = self.start[rows], self.end[rows], self.first[rows], self.last[rows]
        resources, taking = [self.resources[n] for n in rows], [self.taking[n] for n in rows]
        return Holds(resources, *columns, taking, self.span[rows])


def holds_of(
    pattern: Pattern, is_fed: bool, cautious: bool, realise: Realise, step: float
) -> Holds:
    """A pattern's holds, from a trial run. Each start and end moves with the nearest event.

    With caution the start moves with the event before it, and the end with the one after it. A
    slower run then claims later and releases earlier than the network reckons, never the reverse. A
    train `is_fed` if another turns into it, and so holds its berth until it leaves.
    """
    run, count = pattern.runs[0], len(pattern.nodes) - pattern.turns
    earliest = np.array(pattern.earliest) * step
    stands = (
        leg.kind == ActivityKind.DWELL and run.path.visits[node.visit or 0].stops
        for node, leg in zip(pattern.nodes, pattern.legs, strict=False)
    )
    after_dwell = np.array([False, *stands])
    delays = _PROBE_DWELL_S * np.cumsum(after_dwell)
    times = (earliest + delays)[:count]
    trial = _trial(pattern, times, realise)
    trial = trial if is_fed else trial.standing_at_start()
    trial = trial if pattern.turns else trial.standing_at_end()
    claims = trial.stairway
    released_at = np.interp(claims.end, trial.profile.time, trial.profile.position)
    span = np.column_stack([claims.from_position, claims.to_position])
    span = np.where(np.isnan(span), released_at[:, None], span)
    margin = (run.itinerary.norms.min_buffer + _spare(run, span[:, 0])) / 2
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
    last = np.maximum(first, last)
    return Holds(claims.resources, start, end, first, last, [()] * len(start), span)


def _spare(run: Run, positions: FloatArray) -> FloatArray | float:
    """The seconds of `spare_at` for each position, by the point that is nearest to it."""
    if not (spare := dict(run.itinerary.spare_at)):
        return 0.0
    seconds = np.array([spare.get(visit.point, 0.0) for visit in run.path.visits])
    return np.asarray(seconds[nearest_visits(run.path, positions)])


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
    """For each moment the event before or, if `later`, after it; where marked, the nearer one."""
    following = np.searchsorted(times, seconds)
    before, after = np.maximum(following - 1, 0), np.minimum(following, len(times) - 1)
    nearer_after = times[after] - seconds < seconds - times[before]
    return np.where(np.where(by_nearness[after], nearer_after, later), after, before)
