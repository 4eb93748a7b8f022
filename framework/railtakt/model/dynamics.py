"""The forces on a train, and the task of driving it with less energy."""

import math
from typing import NamedTuple, Self

import numpy as np
from pydantic import model_validator

from railtakt.model.base import FloatArray, Model, Positive, require_equal_lengths
from railtakt.model.path import Path
from railtakt.model.rolling_stock import Formation
from railtakt.model.trajectory import Profile


class Forces(Model):
    """The forces on one formation along one path, in N.

    Unless the train brakes, inertia × acceleration = traction − resistance − track resistance.
    """

    inertia: Positive
    """The mass in kg, with the allowance for rotating parts."""
    speed: FloatArray
    """The rising speeds, in m/s, at which `tractive_effort` is given."""
    tractive_effort: FloatArray
    """The most traction at each speed. It is linear between them, and constant beyond the ends."""
    resistance: tuple[float, float, float]
    """The running resistance: Davis's A + B·v + C·v², with v in m/s."""
    braking: Positive
    """The service deceleration in m/s², whatever the gradient."""
    boundaries: FloatArray
    """Rising positions of the train's head, from the start of the path to its end."""
    track_resistance: FloatArray
    """From gradients and curves, between each two boundaries. It is negative on a fall."""

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        require_equal_lengths(self, "speed", "tractive_effort")
        if not len(self.speed) or not len(self.track_resistance):
            raise ValueError("tractive_effort and track_resistance each need at least one value")
        if len(self.boundaries) != len(self.track_resistance) + 1:
            raise ValueError("there must be one more boundary than values of track_resistance")
        return self

    def track_resistance_at(self, positions: FloatArray) -> FloatArray:
        """At a boundary it is the value that begins there."""
        return self.track_resistance[np.searchsorted(self.boundaries[1:-1], positions, "right")]


class DrivingWindow(NamedTuple):
    """How far a train may deviate from its reference run, from `start` to `end` metres."""

    start: float
    end: float
    earlier: float = math.inf
    """The most seconds by which it may be ahead of the reference."""
    later: float = math.inf
    """The most seconds by which it may be behind the reference."""
    no_faster: bool = False
    """Whether the reference's speed is a speed limit there too."""


class DrivingTask(NamedTuple):
    """One run that is to be driven in the same time with less energy."""

    path: Path
    formation: Formation
    reference: Profile
    """The run as planned. It lies within every window, so it is always a valid answer."""
    windows: tuple[DrivingWindow, ...] = ()
    recovery: float = 0.0
    """The method minimises the traction work less this share of the braking work."""
    may_move_stops: bool = False
    """Whether the supplement may be shared anew among the runs between stops."""
