"""Approach points: where a train's head is when the block ahead must be clear."""

from collections.abc import Callable

import numpy as np

from railtakt.model import FloatArray, Formation, Movement, Profile

__all__ = ["ApproachRule", "at_braking_distance", "at_signals"]

_SAME_MAST_M = 0.01
_TOLERANCE_M = 1e-6

ApproachRule = Callable[[FloatArray, Movement, Profile, Formation], FloatArray]
"""From the positions at which a movement's blocks begin to those of their approach points."""


def at_signals(warnings: int) -> ApproachRule:
    """The signal that gives the first of so many warnings, main or distant.

    One further back takes its place while the train could not stop from there. With no such signal
    on the path, it is the start, or braking distance if that is further back.
    """
    if warnings < 1:
        raise ValueError(f"a signal needs at least one warning, not {warnings}")

    def rule(
        entries: FloatArray, movement: Movement, profile: Profile, formation: Formation
    ) -> FloatArray:
        masts = np.array([signal.position for signal in movement.signals])
        masts = masts[np.diff(masts, prepend=-np.inf) >= _SAME_MAST_M]
        speeds = profile.speed_at(np.maximum([movement.start, *masts], movement.start))
        distances = speeds**2 / (2 * formation.braking)
        # A mast serves for the blocks that lie past both its braking distance and its last warning.
        last_warning = np.r_[masts, np.full(warnings - 1, np.inf)][warnings - 1 :]
        serves = np.maximum(masts + distances[1:] - _TOLERANCE_M, last_warning + _SAME_MAST_M)
        serving = np.searchsorted(np.minimum.accumulate(serves[::-1])[::-1], entries, "right")
        unannounced = np.minimum(entries - distances[0], movement.start)
        return np.asarray(np.where(serving > 0, np.r_[np.nan, masts][serving], unannounced))

    return rule


def at_braking_distance(margin: float = 0) -> ApproachRule:
    """Where the braking distance at the actual speed, plus `margin` metres, first reaches a block.

    A train that is due to stop needs nothing beyond that stop until it leaves.
    """

    def rule(
        entries: FloatArray, movement: Movement, profile: Profile, formation: Formation
    ) -> FloatArray:
        x, v = profile.position, profile.speed
        in_movement = (x >= movement.start - _TOLERANCE_M) & (x <= movement.end + _TOLERANCE_M)
        x, v = x[in_movement], v[in_movement]
        # A stop has a row for the arrival, and the last of its rows is the departure.
        arrives = (v == 0) & np.r_[False, v[:-1] > 0]
        next_stop = np.minimum.accumulate(np.where(arrives, x, np.inf)[::-1])[::-1]
        needed = x + v**2 / (2 * formation.braking) + margin
        reach = np.maximum.accumulate(np.minimum(needed, next_stop))
        # Between rows the acceleration is constant, so what is needed grows evenly with position.
        row = np.clip(np.searchsorted(reach, entries - _TOLERANCE_M), 1, len(x) - 1)
        grows = np.maximum(needed[row] - needed[row - 1], 1e-12)
        share = np.clip((entries - needed[row - 1]) / grows, 0, 1)
        within = x[row - 1] + share * (x[row] - x[row - 1])
        return np.asarray(np.where(entries <= reach[0], x[0] + entries - reach[0], within))

    return rule
