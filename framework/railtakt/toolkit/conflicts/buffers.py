"""Trains that are too close: in conflict, or within the least buffer of each other."""

from dataclasses import replace

import numpy as np

from railtakt.model import Conflict, Plan
from railtakt.toolkit.conflicts.claims import ClaimPairs, Claims, handing_over, overlaps, sharing


def conflicts_of(claims: Claims, pairs: ClaimPairs, period: float | None) -> list[Conflict]:
    """Overlapping pairs, each with the train first that is nearer to leading."""
    length = claims.end - claims.start
    to_follow = -claims.gaps(pairs, period)
    to_lead = length[pairs.first] + length[pairs.second] - to_follow
    swap = to_lead < to_follow
    columns = (
        np.where(swap, pairs.second, pairs.first),
        np.where(swap, pairs.first, pairs.second),
        np.minimum(to_follow, length[pairs.second]),
        np.minimum(to_follow, to_lead),
    )
    return [
        Conflict(
            resource=claims.resources[claims.resource[first]],
            first=claims.trains[claims.train[first]],
            second=claims.trains[claims.train[second]],
            overlap=overlap,
            first_claim=int(claims.row[first]),
            second_claim=int(claims.row[second]),
            shortfall=shortfall,
        )
        for first, second, overlap, shortfall in zip(
            *(column.tolist() for column in columns), strict=True
        )
    ]


def short_buffers(plan: Plan) -> list[Conflict]:
    """Claims that are nearer than the greater of their trains' least buffers, as conflicts."""
    of_train = np.array(
        [trajectory.run.itinerary.norms.min_buffer for trajectory in plan.trajectories.values()]
    )
    buffers = np.unique(of_train[of_train > 0]).tolist()
    if not buffers:
        return []
    bare, found = Claims.of(plan), []
    for buffer in buffers:
        claims = replace(bare, start=bare.start - buffer / 2, end=bare.end + buffer / 2)
        pairs = overlaps(claims, plan.period)
        asked = np.maximum(
            of_train[claims.train[pairs.first]], of_train[claims.train[pairs.second]]
        )
        pairs = pairs.where(asked == buffer)
        found += conflicts_of(claims, that_must_keep_apart(plan, bare, pairs), plan.period)
    return found


def that_must_keep_apart(plan: Plan, claims: Claims, pairs: ClaimPairs) -> ClaimPairs:
    """The pairs of the plan's claims, without those of trains that share a stand by design."""
    turned = ClaimPairs(pairs.second, pairs.first, -pairs.shift)
    exempt = handing_over(plan, claims, pairs) | handing_over(plan, claims, turned)
    return pairs.where(~exempt & ~sharing(plan, claims, pairs))
