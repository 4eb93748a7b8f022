"""Target times: when a train is to reach and to leave each point of its path."""

from collections.abc import Mapping
from itertools import pairwise

import numpy as np

from railtakt.model import FloatArray, IntArray, Path, Profile, Run, Target, Trajectory


def fastest_times(run: Run) -> FloatArray:
    """The least seconds of running from the start to each visit."""
    return run.fastest.reaches([visit.position for visit in run.path.visits])


def least_dwells(run: Run) -> FloatArray:
    """The least dwell at each visit, in s; 0 at a pass."""
    return np.array([visit.dwell[0] if visit.dwell else 0.0 for visit in run.path.visits])


def nearest_visits(path: Path, positions: FloatArray) -> IntArray:
    """For each position on a path, the index of the visit that is nearest to it."""
    at = np.array([visit.position for visit in path.visits])
    return np.searchsorted((at[:-1] + at[1:]) / 2, positions)


def visit_times(trajectory: Trajectory) -> FloatArray:
    """A row for each visit: the arrival and the departure, as driven."""
    places, profile = [visit.position for visit in trajectory.run.path.visits], trajectory.profile
    return np.column_stack([profile.reaches(places), profile.leaves(places)])


def targets_through(run: Run, fixed: Mapping[int, Target]) -> list[Target | None]:
    """A target for every stop, from the `fixed` targets of some visits, which include both ends.

    A stop in between gets its least dwell, and the runs around it share the supplement evenly.
    """
    running, dwells = fastest_times(run), least_dwells(run)
    targets = [fixed.get(visit) for visit in range(len(running))]
    for before, after in pairwise(sorted(fixed)):
        left = fixed[before].departure
        available = fixed[after].arrival - left - dwells[before + 1 : after].sum()
        stretch = available / (running[after] - running[before])
        for visit in range(before + 1, after):
            if run.path.visits[visit].stops:
                arrival = left + stretch * (running[visit] - running[before])
                targets[visit] = Target(arrival=arrival, departure=arrival + dwells[visit])
                left += dwells[visit]
    return targets


def stretched_targets(path: Path, fastest: Profile, factor: float) -> list[Target | None]:
    """Targets at the stops and ends, at `factor` times the fastest run's and with no dwell."""
    times = factor * fastest.reaches([visit.position for visit in path.visits])
    ends = (0, len(times) - 1)
    return [
        Target(arrival=time, departure=time) if visit.stops or n in ends else None
        for n, (visit, time) in enumerate(zip(path.visits, times.tolist(), strict=True))
    ]


def interstations(path: Path) -> list[tuple[int, int]]:
    """The visits at which each run between two stops begins and ends. Both ends count as stops."""
    inner = [number for number, visit in enumerate(path.visits[1:-1], 1) if visit.stops]
    return list(pairwise([0, *inner, len(path.visits) - 1]))
