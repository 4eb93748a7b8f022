"""Telling which trains drive alike at different times, so that one computation serves them all."""

from collections.abc import Hashable
from hashlib import blake2b

import numpy as np

from railtakt.model import Profile, Run

_DECIMALS = 4
"""Metres and seconds are rounded to these: far finer than any overlap that counts."""


def motion_key(run: Run, profile: Profile) -> Hashable:
    """A key that is equal for the same path, formation and motion, at whatever time of day.

    It holds the ids of the path and the formation, so it is valid only while the run exists.
    """
    motion = profile.position, profile.time - profile.time[0], profile.speed, profile.regime
    digest = blake2b(np.round(motion, _DECIMALS).tobytes(), digest_size=16).digest()
    return id(run.path), id(run.itinerary.formation), digest
