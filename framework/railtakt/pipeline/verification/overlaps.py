"""A second search for overlapping blocking times, which shares no code with any detector."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import permutations
from typing import NamedTuple

from railtakt.model import TOUCHING_S, Conflict, Plan, Trajectory


class _BlockingTime(NamedTuple):
    start: float
    end: float
    train: str
    lap: int
    """The periods by which the claim was moved."""


def conflict_faults(conflicts: Sequence[Conflict], plan: Plan) -> Iterator[str]:
    for conflict in conflicts:
        for train, row in (
            (conflict.first, conflict.first_claim),
            (conflict.second, conflict.second_claim),
        ):
            claims = (
                plan.trajectories[train].stairway.resources if train in plan.trajectories else ()
            )
            if not (0 <= row < len(claims) and claims[row] == conflict.resource):
                yield f"{train} has no claim {row} on {conflict.resource}"
    reported = {
        (conflict.resource, frozenset((conflict.first, conflict.second))) for conflict in conflicts
    }
    for resource, first, second, seconds in _overlaps(plan):
        if (resource, frozenset((first, second))) not in reported:
            yield f"it misses that {first} and {second} both hold {resource} for {seconds:.2f} s"


def _overlaps(plan: Plan) -> Iterator[tuple[str, str, str, float]]:
    together = _portions(plan)
    for resource, claims in _laid_out(plan).items():
        holding: list[_BlockingTime] = []
        for claim in sorted(claims):
            holding = [earlier for earlier in holding if earlier.end > claim.start]
            for earlier in holding:
                seconds = min(claim.end, earlier.end) - claim.start
                itself = (claim.train, claim.lap) == (earlier.train, earlier.lap)
                shares = (claim.train, earlier.train, resource) in together
                if seconds > 1.5 * TOUCHING_S and not itself and not shares:
                    yield resource, earlier.train, claim.train, seconds
            holding.append(claim)


def _laid_out(plan: Plan) -> dict[str, list[_BlockingTime]]:
    """Each claim moved to start in the first period, and a period earlier too if it runs on."""
    period, claims = plan.period, defaultdict(list)
    for train, trajectory in plan.trajectories.items():
        stairway = trajectory.stairway
        for name, start, end in zip(
            stairway.resources, stairway.start.tolist(), stairway.end.tolist(), strict=True
        ):
            lap = -math.floor(start / period) if period else 0
            shift = lap * (period or 0)
            claims[name].append(_BlockingTime(start + shift, end + shift, train, lap))
            if period and end + shift > period:
                shift -= period
                claims[name].append(_BlockingTime(start + shift, end + shift, train, lap - 1))
    return claims


def _portions(plan: Plan) -> set[tuple[str, str, str]]:
    """Two trains that couple or split, with each resource under the whole train."""
    feeders = defaultdict(list)
    for train in plan.trains:
        for onward in train.next_trains:
            feeders[onward].append(train.id)
    groups = [(whole, parts, Trajectory.under_at_start) for whole, parts in feeders.items()]
    groups += [
        (train.id, list(train.next_trains), Trajectory.under_at_end) for train in plan.trains
    ]
    found = set()
    for whole, parts, under in groups:
        if len(parts) > 1 and (trajectory := plan.trajectories.get(whole)):
            rows = zip(trajectory.stairway.resources, under(trajectory), strict=True)
            stand = [resource for resource, is_under in rows if is_under]
            found |= {(*pair, resource) for pair in permutations(parts, 2) for resource in stand}
    return found
