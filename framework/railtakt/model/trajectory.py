"""A train's motion along its path, and the track that it holds on the way."""

from enum import IntEnum
from typing import Literal, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray
from pydantic import model_validator

from railtakt.model.base import FloatArray, Model, require_equal_lengths
from railtakt.model.packing import PackedFloats, PackedInts
from railtakt.model.path import Itinerary, Path

AT_ROW_M = 1e-6
"""A position this near to a row of a profile is at that row."""


class Regime(IntEnum):
    """How a train is driven from one row of its profile to the next."""

    ACCELERATE = 0
    """Full tractive effort, even where a rise slows the train."""
    CRUISE = 1
    COAST = 2
    BRAKE = 3
    STAND = 4
    REVERSE = 5
    """Standing, to leave the other way."""


class Target(Model):
    """The seconds at which a train shall reach and leave a point; equal for a pass."""

    arrival: float
    departure: float


class Profile(Model):
    """A speed profile, in rows at most 50 m apart with constant acceleration between them.

    There is a row at each visit and each change of regime or limit, and two at each intermediate
    stop. A row's regime holds until the next row.
    """

    position: PackedFloats
    time: PackedFloats
    speed: PackedFloats
    limit: PackedFloats
    """In m/s, for this train: held until its tail is clear, and at most its own top speed."""
    regime: PackedInts
    energy: float = 0
    """Traction work at the wheel, in J."""

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        require_equal_lengths(self, "position", "time", "speed", "limit", "regime")
        if len(self.position) < 2:
            raise ValueError("a profile needs two rows or more")
        return self

    @property
    def duration(self) -> float:
        return float(self.time[-1] - self.time[0])

    def reaches(self, positions: ArrayLike) -> FloatArray:
        """When the head first is at each position.

        Outside the profile a moving train keeps its speed, and a standing one stays.
        """
        return self._times(np.atleast_1d(np.asarray(positions, dtype=float)), "left")

    def leaves(self, positions: ArrayLike) -> FloatArray:
        """When the head last is at each position: at a stop, the departure."""
        return self._times(np.atleast_1d(np.asarray(positions, dtype=float)), "right")

    def speed_at(self, positions: ArrayLike) -> FloatArray:
        """The speed at each position, in m/s."""
        at = np.atleast_1d(np.asarray(positions, dtype=float))
        return np.asarray(np.sqrt(np.interp(at, self.position, self.speed**2)))

    def shifted(self, seconds: float) -> "Profile":
        """The same run, this many seconds later."""
        return self.replace(time=self.time + seconds)

    def _times(self, at: FloatArray, side: Literal["left", "right"]) -> FloatArray:
        x, t, v = self.position, self.time, self.speed
        nudge = -AT_ROW_M if side == "left" else AT_ROW_M
        row = x[1:-1].searchsorted(at + nudge, side)
        following = row + 1
        start, end, before, after = x[row], x[following], v[row], v[following]
        share = (at - start) / np.maximum(end - start, 1e-12)
        share[end - at <= AT_ROW_M] = 1
        share[at - start <= AT_ROW_M] = 0
        speed = np.sqrt(before**2 + share * (after**2 - before**2))
        share *= (before + after) / np.maximum(before + speed, 1e-12)
        times: FloatArray = t[row] + share * (t[following] - t[row])
        if v[0] > 0:
            times += np.minimum(at - x[0], 0) / v[0]
        if v[-1] > 0:
            times += np.maximum(at - x[-1], 0) / v[-1]
        return times


class Stairway(Model):
    """A train's blocking times, one row for each claim on a resource."""

    resources: tuple[str, ...]
    from_position: FloatArray
    """Where the resource begins along the path; NaN if it is claimed but never entered."""
    to_position: FloatArray
    start: FloatArray
    end: FloatArray

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        require_equal_lengths(self, "resources", "from_position", "to_position", "start", "end")
        return self

    def shifted(self, seconds: float) -> "Stairway":
        return self.replace(start=self.start + seconds, end=self.end + seconds)


class Run(Model):
    """A train with its path, and its fastest run over that path."""

    itinerary: Itinerary
    path: Path
    fastest: Profile
    """The fastest profile, from time 0 and with no time spent at stops."""
    alternatives: tuple[Path, ...] = ()


class Trajectory(Model):
    """A run at given times, with its speed profile and its blocking times."""

    run: Run
    profile: Profile
    stairway: Stairway

    def shifted(self, seconds: float) -> "Trajectory":
        return self.replace(
            profile=self.profile.shifted(seconds), stairway=self.stairway.shifted(seconds)
        )

    def under_at_start(self) -> NDArray[np.bool_]:
        """Which claims lie under the train before it leaves its first point."""
        claims = self.stairway
        held = claims.start <= self.profile.time[0] + AT_ROW_M
        return np.asarray(held & (claims.from_position < -AT_ROW_M))

    def under_at_end(self) -> NDArray[np.bool_]:
        """Which claims lie under the train once it has reached its last point."""
        claims, tail = self.stairway, self.run.path.length - self.run.itinerary.formation.length
        held = claims.end >= self.profile.time[-1] - AT_ROW_M
        return np.asarray(held & (claims.to_position > tail + AT_ROW_M))

    def standing_at_start(self) -> "Trajectory":
        """The trajectory with its track held for the least dwell before a start from a stop."""
        if (dwell := self.run.path.visits[0].dwell) is None:
            return self
        start, rows = self.stairway.start.copy(), self.under_at_start()
        start[rows] = np.minimum(start[rows], self.profile.time[0] - dwell[0])
        return self.replace(stairway=self.stairway.replace(start=start))

    def standing_at_end(self) -> "Trajectory":
        """The trajectory with its track held for the least dwell after a last stop."""
        if (dwell := self.run.path.visits[-1].dwell) is None:
            return self
        end = self.stairway.end.copy()
        end[self.under_at_end()] += dwell[0]
        return self.replace(stairway=self.stairway.replace(end=end))

    def turn_time(self, onward: "Trajectory", period: float | None) -> float:
        """Seconds from this train's arrival until `onward` next leaves."""
        seconds = float(onward.profile.time[0] - self.profile.time[-1])
        if period is not None:
            # Driving is exact only to a fraction of a second, which must not cost a whole period.
            seconds = (seconds + 0.5) % period - 0.5
        return max(seconds, 0.0)
