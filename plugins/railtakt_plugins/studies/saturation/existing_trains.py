"""The trains that are there already, and the entry times that they leave to another."""

from collections import defaultdict
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from railtakt.model import TOUCHING_S, FloatArray, IntArray, Plan, Trajectory
from railtakt.toolkit.conflicts.claims import Claims, joined, overlaps, ranks_within

_LEEWAY_S = TOUCHING_S / 4
"""Taken off both ends of a claim, so that two that only touch are apart."""


def claims_of(trajectory: Trajectory) -> Claims:
    return joined(Claims.of(Plan(period=None, trajectories={"": trajectory})))


def widened(claims: Claims, before: float = 0, after: float = 0) -> Claims:
    """The claims with these seconds of buffer added at their starts and at their ends."""
    start, end = claims.start - before + _LEEWAY_S, claims.end + after - _LEEWAY_S
    return joined(replace(claims, start=start, end=end))


class ExistingTrains:
    """Two trains keep the greater of their least buffers between their blocking times."""

    def __init__(self, base: Plan) -> None:
        self._period = base.period
        self._claims = claims = widened(Claims.of(base))
        norms = (trajectory.run.itinerary.norms for trajectory in base.trajectories.values())
        self._buffers = np.array([its_norms.min_buffer for its_norms in norms])[claims.train]
        self._numbers = {name: number for number, name in enumerate(claims.resources)}
        self._first = np.searchsorted(claims.resource, np.arange(len(claims.resources) + 2))
        held = np.bincount(claims.resource, claims.end - claims.start - claims.spare)
        self.load: dict[str, float] = defaultdict(float, zip(claims.resources, held, strict=True))
        """The seconds for which each resource is held, with turnarounds at their minimum."""

    def blocked(self, new_claims: Claims, buffer: float, entries: FloatArray) -> IntArray:
        """For each entry time, with how many claims a train would collide, its own included."""
        counts: IntArray = self._collisions(new_claims, buffer, entries)[1].sum(axis=1)
        return counts + len(overlaps(widened(new_claims, after=buffer), self._period).first)

    def in_the_way(self, new_claims: Claims, buffer: float, entry: float) -> list[str]:
        existing_rows, hit = self._collisions(new_claims, buffer, np.array([entry]))
        trains = np.unique(self._claims.train[existing_rows[hit[0]]])
        return [self._claims.trains[train] for train in trains]

    def _collisions(
        self, new_claims: Claims, buffer: float, entries: FloatArray
    ) -> tuple[IntArray, NDArray[np.bool_]]:
        """Each claim on a resource that `own` needs, and at which entry times it is in the way."""
        new_claims, unused = widened(new_claims), len(self._numbers)
        numbers = np.array([self._numbers.get(name, unused) for name in new_claims.resources])
        first, after = (self._first[numbers[new_claims.resource] + end] for end in (0, 1))
        new_rows = np.repeat(np.arange(len(new_claims)), after - first)
        existing_rows = first[new_rows] + ranks_within(after - first)
        apart = np.maximum(self._buffers[existing_rows], buffer)
        earliest = self._claims.start[existing_rows] - apart - new_claims.end[new_rows]
        width = self._claims.end[existing_rows] + apart - new_claims.start[new_rows] - earliest
        into = entries[:, None] - earliest
        if self._period:
            return existing_rows, into % self._period < width
        return existing_rows, (into >= 0) & (into < width)
