"""Train motion: the one place that knows the forces on a train."""

from railtakt.toolkit.motion.cruising import Crawl, stretched_targets, timed_profile
from railtakt.toolkit.motion.economy import (
    KWH,
    Economy,
    energy_curve,
    kept,
    net_energy,
    recovery_of,
    thriftiest_targets,
)
from railtakt.toolkit.motion.mesh import Window
from railtakt.toolkit.motion.way import Way

__all__ = [
    "KWH",
    "Crawl",
    "Economy",
    "Way",
    "Window",
    "energy_curve",
    "kept",
    "net_energy",
    "recovery_of",
    "stretched_targets",
    "thriftiest_targets",
    "timed_profile",
]
