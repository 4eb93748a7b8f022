"""Blocking times as they count against a line: without the time spent standing at a terminus."""

from dataclasses import replace

import numpy as np

from railtakt.model import FloatArray, Plan, Trajectory
from railtakt.toolkit.conflicts.claims import Claims


def line_claims(plan: Plan) -> Claims:
    """The plan's claims, cut to the time from each train's start to its last arrival.

    This matters where the track section at a terminus also reaches out onto the line.
    """
    claims = Claims.of(plan)
    if not len(claims):
        return claims
    starts, ends = zip(*map(_while_running, plan.trajectories.values()), strict=True)
    start, end = np.concatenate(starts), np.concatenate(ends)
    return replace(claims, start=start, end=end, spare=np.zeros(len(claims)))


def _while_running(trajectory: Trajectory) -> tuple[FloatArray, FloatArray]:
    """The start and the end of each claim. A train starts when it claims the track ahead."""
    stairway, visits = trajectory.stairway, trajectory.run.path.visits
    departure, arrival = trajectory.profile.time[[0, -1]]
    start, end = stairway.start, stairway.end
    if visits[0].stops:
        standing = trajectory.under_at_start()
        route_set = start[~standing].min(initial=departure)
        start = np.where(standing, np.clip(route_set, start, end), start)
    if visits[-1].stops:
        end = np.where(trajectory.under_at_end(), np.clip(arrival, start, end), end)
    return start, end
