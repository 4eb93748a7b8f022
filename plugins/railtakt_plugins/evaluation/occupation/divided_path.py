"""Which resources of a train's path belong to its stations, and which to the line between them."""

from collections import defaultdict
from collections.abc import Iterator
from itertools import groupby

import numpy as np

from railtakt.model import Trajectory

_EDGE_M = 0.01


class DividedPath:
    """A train's path, divided into stations and the open line between them."""

    def __init__(self, trajectory: Trajectory, reach: float) -> None:
        path, self._claims = trajectory.run.path, trajectory.stairway
        self.path = path
        self.points = [visit.point for visit in path.visits]
        self._at = at = np.array([visit.position for visit in path.visits])
        stops = np.array([visit.stops for visit in path.visits])
        self._low = at - stops * trajectory.run.itinerary.formation.length
        self._high = at.copy()
        self.switched: set[str] = set()
        half_way = (at[1:] + at[:-1]) / 2
        for section in (
            part for move in path.movements for part in move.sections if part.has_switch
        ):
            visit = int(np.searchsorted(half_way, (section.start + section.end) / 2))
            if section.start - reach <= at[visit] <= section.end + reach:
                self._low[visit] = min(self._low[visit], section.start)
                self._high[visit] = max(self._high[visit], section.end)
                self.switched.add(self.points[visit])
        turns = [int(np.abs(at - move.end).argmin()) for move in path.movements]
        self.ends = {self.points[visit] for visit in (0, *turns)}
        # What is claimed but never entered lies ahead of the point at which it is given up.
        unentered = np.flatnonzero(np.isnan(self._claims.from_position))
        arrivals = trajectory.profile.reaches(at)
        self._unentered: dict[int, list[str]] = defaultdict(list)
        for row in unentered:
            visit = max(int(np.searchsorted(arrivals, self._claims.end[row] + 1)) - 1, 0)
            self._unentered[visit].append(self._claims.resources[row])

    def at_station(self, visit: int) -> list[str]:
        low = min(self._low[visit], self._at[visit] - 3 * _EDGE_M)
        return self._within(low, self._high[visit]) + self._unentered[visit]

    def between(self, first: int, last: int) -> list[str]:
        """The resources from one station to another, without those stations if there is more."""
        found = self._within(self._high[first], self._low[last])
        if not found or self._high[first] >= self._low[last]:
            found = self._within(self._at[first], self._at[last])
        return found + [name for visit in range(first + 1, last) for name in self._unentered[visit]]

    def middle_of_leg(self, visit: int) -> float:
        """The position half way along the open line from this visit to the next."""
        low, high = self._at[visit : visit + 2]
        return float(np.clip((self._high[visit] + self._low[visit + 1]) / 2, low, high))

    def along(self, points: set[str], ends: tuple[str, str]) -> Iterator[str]:
        """The resources on the way's legs among these points, with the stations but for `ends`."""
        for inside, group in groupby(enumerate(self.points), lambda visit: visit[1] in points):
            visits = [visit for visit, _ in group]
            if inside and len(visits) > 1:
                yield from self.between(visits[0], visits[-1])
                for visit in visits:
                    if self.points[visit] not in ends:
                        yield from self.at_station(visit)

    def _within(self, low: float, high: float) -> list[str]:
        claims = self._claims
        inside = (claims.to_position > low + _EDGE_M) & (claims.from_position < high - _EDGE_M)
        return [claims.resources[row] for row in np.flatnonzero(inside)]
