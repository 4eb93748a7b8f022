"""Telling which trains drive alike at different times, so that one computation serves them all."""

from collections.abc import Hashable
from hashlib import blake2b

import numpy as np

from railtakt.model import Profile, Run

_DECIMALS = 4
"""Of metres and seconds: far below the overlap at which blocking times count as touching."""


def likeness(run: Run, profile: Profile) -> Hashable:
    """Equal for the same path, formation and motion. It holds only while the run is kept alive."""
    motion = profile.position, profile.time - profile.time[0], profile.speed, profile.regime
    digest = blake2b(np.round(motion, _DECIMALS).tobytes(), digest_size=16).digest()
    return id(run.path), id(run.itinerary.formation), digest
