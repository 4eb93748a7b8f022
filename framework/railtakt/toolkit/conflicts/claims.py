"""All blocking times of a plan as one table: which overlap, and which follow each other."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import permutations
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from railtakt.model import TOUCHING_S, FloatArray, IntArray, Plan, Trajectory


class ClaimPairs(NamedTuple):
    """Pairs of claims on one resource; the second is taken `shift` periods later than it stands."""

    first: IntArray
    second: IntArray
    shift: IntArray

    def where(self, keep: NDArray[np.bool_]) -> "ClaimPairs":
        return ClaimPairs(self.first[keep], self.second[keep], self.shift[keep])


@dataclass(frozen=True)
class Claims:
    """A claim is one train's blocking time of one resource. Each is a row of these columns.

    `train` and `resource` index `trains` and `resources`.
    """

    trains: tuple[str, ...]
    resources: tuple[str, ...]
    train: IntArray
    resource: IntArray
    row: IntArray
    """The claim's row in its train's stairway."""
    start: FloatArray
    end: FloatArray
    spare: FloatArray
    """Seconds at its end that a turnaround takes beyond its minimum."""

    @classmethod
    def of(cls, plan: Plan) -> Self:
        stairways = [trajectory.stairway for trajectory in plan.trajectories.values()]
        numbers: dict[str, int] = {}
        resource = [
            numbers.setdefault(name, len(numbers))
            for stairway in stairways
            for name in stairway.resources
        ]
        sizes = np.array([len(stairway.resources) for stairway in stairways], dtype=np.int64)
        return cls(
            trains=tuple(plan.trajectories),
            resources=tuple(numbers),
            train=np.repeat(np.arange(len(sizes)), sizes),
            resource=np.array(resource, dtype=np.int64),
            row=ranks_within(sizes),
            start=np.concatenate([np.empty(0), *(stairway.start for stairway in stairways)]),
            end=np.concatenate([np.empty(0), *(stairway.end for stairway in stairways)]),
            spare=np.concatenate([np.empty(0), *_spare_turn_times(plan)]),
        )

    def __len__(self) -> int:
        return len(self.train)

    def take(self, rows: IntArray) -> Self:
        return replace(
            self,
            train=self.train[rows],
            resource=self.resource[rows],
            row=self.row[rows],
            start=self.start[rows],
            end=self.end[rows],
            spare=self.spare[rows],
        )

    def gaps(self, pairs: ClaimPairs, period: float | None) -> FloatArray:
        """Seconds from the end of each first claim to the start of the second."""
        return self.start[pairs.second] + pairs.shift * (period or 0.0) - self.end[pairs.first]


def _spare_turn_times(plan: Plan) -> Iterator[FloatArray]:
    known = plan.trajectories
    onwards = {train.id: train.next_trains for train in plan.trains}
    for name, arriving in known.items():
        claims = arriving.stairway
        spare = np.zeros(len(claims.resources))
        leaving = [known[onward] for onward in onwards.get(name, ()) if onward in known]
        if leaving:
            turn = min(arriving.turn_time(onward, plan.period) for onward in leaving)
            spare[arriving.under_at_end()] = turn - arriving.run.itinerary.norms.turnaround[0]
        yield np.clip(spare, 0, np.maximum(claims.end - claims.start, 0))


def ranks_within(sizes: IntArray) -> IntArray:
    """0, 1, 2 ... afresh for each of some groups that lie one after another."""
    return np.arange(sizes.sum()) - np.repeat(np.cumsum(sizes) - sizes, sizes)


def overlaps(claims: Claims, period: float | None) -> ClaimPairs:
    """Every two claims that hold a resource together, the one that starts earlier first.

    A train overlaps its copies in other periods, but never itself. It takes O(n log n + pairs).
    """
    if not len(claims):
        return ClaimPairs(claims.row, claims.row, claims.row)
    origin = claims.start.min()
    cycle = period or max(claims.end.max(), claims.start.max()) - origin + 1
    lap, phase = np.divmod(claims.start - origin, cycle)
    order = np.lexsort((phase, claims.resource))
    lap, phase, resource = lap[order].astype(np.int64), phase[order], claims.resource[order]
    begin = np.searchsorted(resource, resource)
    size = np.searchsorted(resource, resource, "right") - begin
    # A resource's claims repeat for ever. Count those that start before each one ends.
    laps, rest = np.divmod(phase + (claims.end - claims.start)[order], cycle)
    before_end = np.searchsorted(resource * 2 * cycle + phase, resource * 2 * cycle + rest)
    rank = np.arange(len(order))
    counts = np.maximum(laps.astype(np.int64) * size + before_end - rank - 1, 0)
    first = np.repeat(rank, counts)
    later, place = np.divmod(first - begin[first] + 1 + ranks_within(counts), size[first])
    second = begin[first] + place
    pairs = ClaimPairs(order[first], order[second], lap[first] + later - lap[second])
    held = np.minimum(-claims.gaps(pairs, period), (claims.end - claims.start)[pairs.second])
    itself = (claims.train[pairs.first] == claims.train[pairs.second]) & (pairs.shift == 0)
    return pairs.where((held > TOUCHING_S) & ~itself)


def joined(claims: Claims) -> Claims:
    """Merge the claims of one train that overlap on one resource, as around a reversal."""
    order = np.lexsort((claims.start, claims.train, claims.resource))
    claims = claims.take(order)
    opens = np.flatnonzero(openings(claims, claims.resource * len(claims.trains) + claims.train))
    if len(opens) == len(claims):
        return claims
    end = np.maximum.reduceat(claims.end, opens)
    spare = end - np.maximum.reduceat(claims.end - claims.spare, opens)
    return replace(claims.take(opens), end=end, spare=spare)


def openings(claims: Claims, group: IntArray) -> NDArray[np.bool_]:
    """Which claims start after all earlier ones of their group end; sorted by group and start."""
    opens = np.ones(len(claims), dtype=bool)
    if len(claims):
        opens[1:] = group[1:] != group[:-1]
        apart = np.cumsum(opens) * (claims.end.max() - claims.start.min() + 1)
        held_until = np.maximum.accumulate(claims.end + apart)
        opens[1:] |= (claims.start + apart)[1:] > held_until[:-1] + TOUCHING_S
    return opens


def successions(claims: Claims, period: float | None) -> ClaimPairs:
    """Each claim with the next on its resource; under a period the last is followed by the first.

    The order is that of their middles, which for two that overlap is the nearer way to part them.
    """
    middle = (claims.start + claims.end) / 2
    lap, phase = np.divmod(middle, period) if period else (np.zeros(len(claims)), middle)
    order = np.lexsort((phase, claims.resource))
    resource = claims.resource[order]
    last = np.diff(resource, append=-1) != 0
    following = order[np.where(last, np.searchsorted(resource, resource), np.arange(len(last)) + 1)]
    pairs = ClaimPairs(order, following, (lap[order] + last - lap[following]).astype(np.int64))
    return pairs if period else pairs.where(~last)


def neighbours(plan: Plan, claims: Claims) -> ClaimPairs:
    """The successions of two trains that must keep apart; `claims` are the plan's, joined."""
    pairs = successions(claims, plan.period)
    apart = (claims.train[pairs.first] != claims.train[pairs.second]) | (pairs.shift != 0)
    return pairs.where(apart & ~sharing(plan, claims, pairs) & ~handing_over(plan, claims, pairs))


def handing_over(plan: Plan, claims: Claims, pairs: ClaimPairs) -> NDArray[np.bool_]:
    """Which pairs are a train on its last stand and the train that takes its vehicles over there.

    Everywhere else those two keep apart like any other trains.
    """
    known, count = plan.trajectories, len(claims.trains)
    numbers = {name: number for number, name in enumerate(claims.trains)}
    shifts = {
        numbers[train.id] * count + numbers[onward]: turn_shift(
            known[train.id], known[onward], plan.period
        )
        for train in plan.trains
        for onward in train.next_trains
        if train.id in known and onward in known
    }
    ends = [known[name].profile.time[[0, -1]] for name in claims.trains]
    departure, arrival = np.reshape(ends, (-1, 2)).T
    first, second = claims.train[pairs.first], claims.train[pairs.second]
    found = claims.end[pairs.first] >= arrival[first] - TOUCHING_S
    found &= claims.start[pairs.second] <= departure[second] + TOUCHING_S
    for index in np.flatnonzero(found).tolist():
        found[index] = shifts.get(first[index] * count + second[index]) == pairs.shift[index]
    return found


def buffers(plan: Plan, claims: Claims, pairs: ClaimPairs, period: float | None) -> FloatArray:
    """Seconds by which each pair could close up, with turnarounds at their minimum.

    It is negative only for a conflict.
    """
    buffer = claims.gaps(pairs, period) + claims.spare[pairs.first]
    harmless = buffer >= -TOUCHING_S
    harmless[~harmless] = sharing(plan, claims, pairs.where(~harmless))
    return np.where(harmless, np.maximum(buffer, 0), buffer)


def sharing(plan: Plan, claims: Claims, pairs: ClaimPairs) -> NDArray[np.bool_]:
    """Which pairs are portions that stand on one track to couple, or after splitting."""
    shared = np.zeros(len(pairs.first), dtype=bool)
    if len(shared) and (allowed := _shared_stands(plan)):
        for index, (first, second, shift) in enumerate(zip(*pairs, strict=True)):
            trains = claims.trains[claims.train[first]], claims.trains[claims.train[second]]
            key = (*trains, claims.resources[claims.resource[first]], shift)
            shared[index] = any(
                all(_is_at_the_stand(plan, claims, row, couples) for row in (first, second))
                for couples in (True, False)
                if (*key, couples) in allowed
            )
    return shared


def _is_at_the_stand(plan: Plan, claims: Claims, row: int, couples: bool) -> bool:
    """False for a portion that runs over the resource on an earlier or a later part of its way."""
    stairway = plan.trajectories[claims.trains[claims.train[row]]].stairway
    rows = np.array(stairway.resources) == claims.resources[claims.resource[row]]
    if couples:
        return bool(claims.end[row] >= stairway.start[rows].max() - TOUCHING_S)
    return bool(claims.start[row] <= stairway.end[rows].min() + TOUCHING_S)


def _shared_stands(plan: Plan) -> set[tuple[str, str, str, int, bool]]:
    """Two portions, a resource under the whole train, and the shift that makes them that train.

    The last member is True where they couple, and False where they have split.
    """
    known = plan.trajectories
    feeders: dict[str, dict[str, int]] = defaultdict(dict)
    onwards: dict[str, dict[str, int]] = defaultdict(dict)
    for train in plan.trains:
        for onward in train.next_trains:
            if train.id in known and onward in known:
                shift = turn_shift(known[train.id], known[onward], plan.period)
                feeders[onward][train.id], onwards[train.id][onward] = -shift, shift
    allowed = set()
    for groups, under in ((feeders, Trajectory.under_at_start), (onwards, Trajectory.under_at_end)):
        for whole, shifts in groups.items():
            for first, second in permutations(shifts, 2):
                resources = known[whole].stairway.resources
                allowed |= {
                    (
                        first,
                        second,
                        resources[row],
                        shifts[second] - shifts[first],
                        groups is feeders,
                    )
                    for row in np.flatnonzero(under(known[whole]))
                }
    return allowed


def turn_shift(arriving: Trajectory, leaving: Trajectory, period: float | None) -> int:
    """How many periods later than it stands `leaving` takes the vehicles of `arriving`."""
    if not period:
        return 0
    departure = arriving.profile.time[-1] + arriving.turn_time(leaving, period)
    return round(float(departure - leaving.profile.time[0]) / period)
