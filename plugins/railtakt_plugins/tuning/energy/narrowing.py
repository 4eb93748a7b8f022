"""Drawing energy-saving profiles back towards the plan's own, only where they are in the way."""

from collections.abc import Iterator, Mapping
from typing import NamedTuple

import numpy as np

from railtakt.model import TOUCHING_S, FloatArray, Occupation, Plan, Trajectory
from railtakt.toolkit.conflicts.claims import Claims, joined, neighbours
from railtakt_plugins.tuning.energy.tuned_train import TunedTrain

_SPACING_M = 250.0
_SAFETY_S = 0.05
_NEW_CLAIM_S = 3600.0
"""A claim that only the tuned run makes counts as having moved this much earlier."""
_OVERSHOOT = 0.25
"""Each round asks for this share more than is lacking, so that the rounds end."""
_ROOM_TAKEN = 0.9
"""The share of the room below an area's occupation limit that its trains aim to use."""


class ShortGap(NamedTuple):
    """Two claims that are too close, each by its train and its row in the stairway."""

    first: str
    first_claim: int
    second: str
    second_claim: int
    lacking: float
    """The seconds by which they must move apart."""


class ClaimGap(NamedTuple):
    """The seconds between two successive claims on a resource."""

    first: str
    first_claim: int
    second: str
    second_claim: int
    resource: str
    seconds: float

    @property
    def place(self) -> tuple[str, str, str]:
        """The two trains and the resource. Unlike the rows, these stay when profiles change."""
        return self.first, self.second, self.resource


class TrainInTheWay(NamedTuple):
    """A train that is in the way, and where."""

    train: str
    positions: FloatArray


class WindowNarrowing:
    """Compares each tuned plan with the untuned `plan`, and narrows the trains' windows."""

    def __init__(self, plan: Plan, trains: Mapping[str, TunedTrain], buffer: float) -> None:
        self.plan, self.trains, self.buffer = plan, trains, buffer
        self.norms = {
            train: trajectory.run.itinerary.norms.min_buffer
            for train, trajectory in plan.trajectories.items()
        }
        self.widest = max([buffer, *self.norms.values()])
        self.tight: dict[tuple[str, str, str], float] = {}
        """The gaps that were below the buffer before tuning; they need only stay as they were."""
        for gap in _gaps(plan, self.widest):
            self.tight[gap.place] = min(gap.seconds, self.tight.get(gap.place, np.inf))

    def narrow(self, tuned: Plan, attempt: int) -> list[TrainInTheWay]:
        """Give narrower windows to the trains that spoil the tuned plan, and list those trains."""
        overshoot = 1 + _OVERSHOOT * attempt
        in_the_way = [
            train
            for short_gap in self._short_gaps(tuned)
            for train in self._separate(tuned, short_gap, overshoot)
        ]
        before = {(area.name, area.kind): area.percent for area in self.plan.occupations}
        for area in tuned.occupations:
            if area.exceeded:
                was = min(before.get((area.name, area.kind), area.limit), area.limit)
                share = _ROOM_TAKEN * (area.limit - was) / (area.percent - was) / overshoot
                in_the_way += self._lower_occupation(tuned, area, share)
        return in_the_way

    def _short_gaps(self, tuned: Plan) -> Iterator[ShortGap]:
        for conflict in tuned.conflicts:
            claims = conflict.first, conflict.first_claim, conflict.second, conflict.second_claim
            yield ShortGap(*claims, conflict.shortfall)
        for gap in _gaps(tuned, self.widest):
            wanted = max(self.buffer, self.norms[gap.first], self.norms[gap.second])
            lacking = min(wanted, self.tight.get(gap.place, wanted)) - gap.seconds
            if lacking > TOUCHING_S:
                yield ShortGap(gap.first, gap.first_claim, gap.second, gap.second_claim, lacking)

    def _separate(
        self, tuned: Plan, short_gap: ShortGap, overshoot: float
    ) -> Iterator[TrainInTheWay]:
        """Both trains give up the same share of how far they have moved towards each other."""
        first, second = self.trains[short_gap.first], self.trains[short_gap.second]
        leaving = _release_places(tuned.trajectories[short_gap.first], short_gap.first_claim)
        nearing = _claim_places(tuned.trajectories[short_gap.second], short_gap.second_claim)
        late = self._delays(tuned, short_gap.first, leaving)
        early = -self._delays(tuned, short_gap.second, nearing)
        released = self._moved(tuned, short_gap.first, short_gap.first_claim)[1]
        claimed = -self._moved(tuned, short_gap.second, short_gap.second_claim)[0]
        deviation = np.maximum([released, min(claimed, early.max())], 0)
        lacking = overshoot * short_gap.lacking + _SAFETY_S
        if claimed > early.max() + _SAFETY_S and lacking > deviation.sum():
            # Time alone does not explain it: a longer braking distance claims the track earlier.
            second.limit_speed(nearing[0], nearing[-1])
            lacking -= (claimed - deviation[1]) / overshoot
        left = 1 - lacking / max(deviation.sum(), 1e-9)
        if left < 1 and deviation[0]:
            first.limit_times(leaving, np.full(len(late), np.inf), max(left, 0) * late)
        if left < 1 and deviation[1]:
            second.limit_times(nearing, max(left, 0) * early, np.full(len(early), np.inf))
        yield TrainInTheWay(short_gap.first, leaving)
        yield TrainInTheWay(short_gap.second, nearing)

    def _moved(self, tuned: Plan, train: str, row: int) -> tuple[float, float]:
        """Seconds by which a claim starts and ends later than before."""
        new, old = (plan.trajectories[train].stairway for plan in (tuned, self.plan))
        moves = [
            (new.start[row] - old.start[other], new.end[row] - old.end[other])
            for other, resource in enumerate(old.resources)
            if resource == new.resources[row]
        ]
        return min(moves, key=lambda move: abs(sum(move)), default=(-_NEW_CLAIM_S, 0.0))

    def _lower_occupation(
        self, tuned: Plan, area: Occupation, share: float
    ) -> Iterator[TrainInTheWay]:
        """Every train in the area keeps only this share of its deviation from the reference."""
        resources = set(area.resources)
        for train, trajectory in tuned.trajectories.items():
            claims = trajectory.stairway
            rows = [row for row, name in enumerate(claims.resources) if name in resources]
            if rows:
                places = _between(trajectory, claims.start[rows].min(), claims.end[rows].max())
                allowed = share * np.abs(self._delays(tuned, train, places))
                self.trains[train].limit_times(places, allowed, allowed)
                yield TrainInTheWay(train, places)

    def _delays(self, tuned: Plan, train: str, places: FloatArray) -> FloatArray:
        profile, reference = tuned.trajectories[train].profile, self.trains[train].reference
        return profile.reaches(places) - reference.reaches(places)


def _gaps(plan: Plan, below: float) -> Iterator[ClaimGap]:
    """The gaps of the plan that are shorter than `below` seconds."""
    if not below:
        return
    claims = joined(Claims.of(plan))
    pairs = neighbours(plan, claims)
    pairs = pairs.where(claims.gaps(pairs, plan.period) < below)
    for *both, gap in zip(pairs.first, pairs.second, claims.gaps(pairs, plan.period), strict=True):
        first, second = (claims.trains[train] for train in claims.train[both])
        rows, resource = claims.row[both].tolist(), claims.resources[claims.resource[both[0]]]
        yield ClaimGap(first, rows[0], second, rows[1], resource, gap)


def _release_places(trajectory: Trajectory, row: int) -> FloatArray:
    """Where the head may be at the moment that sets the end of a claim."""
    claims = trajectory.stairway
    left = claims.to_position[row]
    since = claims.start[row] if np.isnan(left) else trajectory.profile.reaches(left)[0]
    return _between(trajectory, min(since, claims.end[row]), claims.end[row])


def _claim_places(trajectory: Trajectory, row: int) -> FloatArray:
    """Where the head may be at the moment that sets the start of a claim."""
    claims = trajectory.stairway
    entered = claims.from_position[row]
    until = claims.end[row] if np.isnan(entered) else trajectory.profile.reaches(entered)[0]
    return _between(trajectory, claims.start[row], max(until, claims.start[row]))


def _between(trajectory: Trajectory, since: float, until: float) -> FloatArray:
    """Positions that span a time, on one grid so that many claims share their windows."""
    profile = trajectory.profile
    start, end = np.interp((since, until), profile.time, profile.position) / _SPACING_M
    places = np.arange(np.floor(start), np.ceil(end) + 1) * _SPACING_M
    return np.asarray(np.clip(places, profile.position[0], profile.position[-1]))
