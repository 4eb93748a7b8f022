"""The corridors of a plan: where trains stop between two points whose times are fixed."""

from collections import defaultdict
from collections.abc import Collection, Iterator
from dataclasses import dataclass, field
from itertools import pairwise

import numpy as np

from railtakt.model import FloatArray, Plan, Run, Trajectory
from railtakt.toolkit.motion.targets import fastest_times, visit_times


@dataclass(eq=False)
class CorridorRun:
    """The trains of a series through one corridor. They keep their even intervals.

    Its events are the first departure, each stop's arrival and departure, and the last arrival.
    """

    run: Run
    interstations: range
    """The numbers of the train's runs between stops that lie in the corridor."""
    visits: list[int]
    """The visits at the corridor's two ends and at its stops."""
    times: FloatArray
    """The planned time of each event, in seconds from the first."""
    missing_supplement: float = 0
    """The seconds of least supplement that rounding took from the train outside this corridor."""
    starts: dict[str, float] = field(default_factory=dict)
    """When each train has the first event."""


def corridor_runs(plan: Plan, fixed_points: Collection[str]) -> list[CorridorRun]:
    timed: dict[str | None, set[int]] = defaultdict(set)
    for event in plan.network.events if plan.network else ():
        if event.visit is not None:
            timed[event.train].add(event.visit)
    found: dict[object, CorridorRun] = {}
    for train, trajectory in plan.trajectories.items():
        for interstations, visits in _corridor_extents(trajectory.run, timed[train], fixed_points):
            times = _event_times(trajectory, visits)
            from_start = times - times[0]
            key = (
                trajectory.run.itinerary.series,
                id(trajectory.run.path),
                visits[0],
                from_start.round(3).tobytes(),
            )
            if key not in found:
                found[key] = CorridorRun(
                    trajectory.run,
                    interstations,
                    visits,
                    from_start,
                    _missing_supplement(trajectory, interstations),
                )
            found[key].starts[train] = float(times[0])
    return list(found.values())


def _corridor_extents(
    run: Run, timed: set[int], fixed_points: Collection[str]
) -> Iterator[tuple[range, list[int]]]:
    """A pass with a fixed time fixes the stops on both sides of it."""
    visits, stops = run.path.visits, _stops(run)
    reversals = [movement.end for movement in run.path.movements]
    held = timed | {stops[0], stops[-1]}
    held |= {
        n
        for n, visit in enumerate(visits)
        if visit.point in fixed_points or np.isclose(visit.position, reversals, 0, 1e-3).any()
    }
    fixed = {place for place, n in enumerate(stops) if n in held}
    for place, (before, after) in enumerate(pairwise(stops)):
        if not held.isdisjoint(range(before + 1, after)):
            fixed |= {place, place + 1}
    for first, end in pairwise(sorted(fixed)):
        if end - first > 1:
            yield range(first, end), stops[first : end + 1]


def _missing_supplement(trajectory: Trajectory, interstations: range) -> float:
    run, stops = trajectory.run, _stops(trajectory.run)
    least = np.diff(fastest_times(run)[stops]) * (1 + run.itinerary.norms.min_supplement / 100)
    lacking = least - np.diff(_event_times(trajectory, stops))[::2]
    return float(np.maximum(np.delete(lacking, interstations), 0).sum())


def _event_times(trajectory: Trajectory, visits: list[int]) -> FloatArray:
    """From the departure at the first visit to the arrival at the last."""
    return visit_times(trajectory)[visits].ravel()[1:-1]


def _stops(run: Run) -> list[int]:
    """The visits at which the train stops, and its two ends."""
    last = len(run.path.visits) - 1
    return [n for n, visit in enumerate(run.path.visits) if visit.stops or n in (0, last)]
