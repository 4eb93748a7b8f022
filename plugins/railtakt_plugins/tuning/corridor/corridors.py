"""The corridors of a plan: where trains stop between two points whose times are fixed."""

from collections import defaultdict
from collections.abc import Collection, Iterator
from dataclasses import dataclass, field
from itertools import pairwise

import numpy as np

from railtakt.model import FloatArray, Plan, Run, Trajectory
from railtakt.toolkit.targets import fastest_times, visit_times


@dataclass(eq=False)
class Passage:
    """The trains of a series through one corridor. They keep their even intervals.

    Its events are the first departure, each stop's arrival and departure, and the last arrival.
    """

    run: Run
    stages: range
    """Among the train's runs between stops."""
    visits: list[int]
    """Its ends and its stops."""
    times: FloatArray
    """Of the events as planned, in seconds from the first."""
    owed: float = 0
    """Seconds of least supplement that rounding took from the train's runs outside it."""
    starts: dict[str, float] = field(default_factory=dict)
    """When each train has the first event."""


def passages_of(plan: Plan, fixed_points: Collection[str]) -> list[Passage]:
    timed: dict[str | None, set[int]] = defaultdict(set)
    for event in plan.network.events if plan.network else ():
        if event.visit is not None:
            timed[event.train].add(event.visit)
    found: dict[object, Passage] = {}
    for train, one in plan.trajectories.items():
        for stages, visits in _corridors(one.run, timed[train], fixed_points):
            times = _event_times(one, visits)
            own = times - times[0]
            key = one.run.itinerary.series, id(one.run.path), visits[0], own.round(3).tobytes()
            if key not in found:
                found[key] = Passage(one.run, stages, visits, own, _owed(one, stages))
            found[key].starts[train] = float(times[0])
    return list(found.values())


def _corridors(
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


def _owed(trajectory: Trajectory, stages: range) -> float:
    run, stops = trajectory.run, _stops(trajectory.run)
    least = np.diff(fastest_times(run)[stops]) * (1 + run.itinerary.norms.min_supplement / 100)
    lacking = least - np.diff(_event_times(trajectory, stops))[::2]
    return float(np.maximum(np.delete(lacking, stages), 0).sum())


def _event_times(trajectory: Trajectory, visits: list[int]) -> FloatArray:
    """From the departure at the first visit to the arrival at the last."""
    return visit_times(trajectory)[visits].ravel()[1:-1]


def _stops(run: Run) -> list[int]:
    """The visits at which the train stops, and its two ends."""
    last = len(run.path.visits) - 1
    return [n for n, visit in enumerate(run.path.visits) if visit.stops or n in (0, last)]
