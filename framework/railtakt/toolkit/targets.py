"""The times that a train is driven to."""

from collections.abc import Mapping
from itertools import pairwise

import numpy as np

from railtakt.model import FloatArray, Run, Target, Trajectory


def fastest_times(run: Run) -> FloatArray:
    """The least seconds of running from the start to each visit."""
    return run.fastest.reaches([visit.position for visit in run.path.visits])


def least_dwells(run: Run) -> FloatArray:
    """The least seconds at each visit; 0 at a pass."""
    return np.array([visit.dwell[0] if visit.dwell else 0.0 for visit in run.path.visits])


def visit_times(trajectory: Trajectory) -> FloatArray:
    """A row for each visit: the arrival and the departure, as driven."""
    places, profile = [visit.position for visit in trajectory.run.path.visits], trajectory.profile
    return np.column_stack([profile.reaches(places), profile.leaves(places)])


def targets_through(run: Run, fixed: Mapping[int, Target]) -> list[Target | None]:
    """A target for every stop, from those of some visits, the two ends among them.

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
