"""Saying where a resource lies, by the points that planners know."""

import math
from bisect import bisect_left
from collections.abc import Iterable, Mapping, Sequence

from railtakt.model import Conflict, Path, Plan, Section, Trajectory
from railtakt.model.intention import clock_text
from railtakt.model.naming import listing

_MOST_NAMED = 3
_AT_POINT_M = 400.0
"""A resource that lies wholly this near to a point, or under a train there, is at that point."""


class Places:
    def __init__(self, paths: Iterable[Path], point_names: Mapping[str, str]) -> None:
        self._names = point_names
        self._sections: dict[str, tuple[Section, Path]] = {}
        self._paths = list({id(path): path for path in paths}.values())
        for path in self._paths:
            for movement in path.movements:
                for section in movement.sections:
                    if section.start < movement.end or section.resource not in self._sections:
                        self._sections[section.resource] = section, path
        self._cells: dict[str, tuple[float, float, Path]] = {}

    @classmethod
    def of(
        cls,
        trajectories: Iterable[Trajectory],
        point_names: Mapping[str, str],
        others: Iterable[Path] = (),
    ) -> "Places":
        """Also for the resources that the signalling has made itself, such as cells.

        `others` are paths that no trajectory takes.
        """
        distinct = {id(trajectory.run.path): trajectory for trajectory in trajectories}.values()
        places = cls([*others, *(trajectory.run.path for trajectory in distinct)], point_names)
        for trajectory in distinct:
            claims = trajectory.stairway
            spans = claims.from_position.tolist(), claims.to_position.tolist()
            for resource, start, end in zip(claims.resources, *spans, strict=True):
                if resource not in places._sections and not math.isnan(start):
                    places._cells.setdefault(resource, (start, end, trajectory.run.path))
        return places

    def track_section(self, resource: str) -> str:
        """The section of the paths in which a cell lies; any other resource is its own."""
        if resource not in self._cells:
            return resource
        start, end, path = self._cells[resource]
        middle = (start + end) / 2
        movement = next((span for span in path.movements if middle < span.end), path.movements[-1])
        return next((span.resource for span in movement.sections if middle < span.end), resource)

    def where(self, resource: str) -> str:
        """Such as `between "A" and "B"` or `at "A"`; empty for a resource on no path."""
        return self._in_words(self._points(resource))

    def track(self, resource: str) -> str:
        """Such as `the track at "A"`."""
        return f"the track {self.where(resource)}".rstrip()

    def point(self, resource: str) -> str | None:
        """The id of the point at which the resource lies, if it lies at one."""
        return points[0] if len(points := self._points(resource)) == 1 else None

    def along(self, path: Path, start: float, end: float) -> str:
        """Where this part of a path lies, by the points that are nearest to its ends."""
        ends = (min(path.visits, key=lambda v: abs(v.position - at)).point for at in (start, end))
        return self._in_words(list(dict.fromkeys(ends)))

    def extent(self, resources: Iterable[str]) -> str:
        """Where all these lie: each place, or the ends of the stretch if there are many."""
        places = {frozenset(points): points for points in map(self._points, resources) if points}
        wanted = frozenset[str]().union(*places)
        for path in self._paths if len(places) > _MOST_NAMED else ():
            on_path = [visit.point for visit in path.visits if visit.point in wanted]
            if wanted == set(on_path) and on_path[0] != on_path[-1]:
                return f"at several places {self._in_words([on_path[0], on_path[-1]])}"
        return listing([self._in_words(points) for points in places.values()])

    def _points(self, resource: str) -> list[str]:
        if resource in self._cells:
            start, end, path = self._cells[resource]
        elif resource in self._sections:
            section, path = self._sections[resource]
            start, end = section.start, section.end
        else:
            return []
        index = bisect_left([visit.position for visit in path.visits], start)
        near = path.visits[max(index - 1, 0) : index + 1]
        for visit in near:
            far = max(abs(start - visit.position), abs(end - visit.position))
            if far <= _AT_POINT_M or start < visit.position < end:
                return [visit.point]
        return [visit.point for visit in near]

    def _in_words(self, points: Sequence[str]) -> str:
        names = sorted(f'"{self._names.get(point, point)}"' for point in points)
        return (
            f"between {' and '.join(names)}"
            if len(names) > 1
            else "".join(f"at {n}" for n in names)
        )


def claim_time_text(plan: Plan, conflict: Conflict) -> str:
    """Such as ", at 00:14:05": when the second train claims the track."""
    if conflict.second_claim < 0 or conflict.second not in plan.trajectories:
        return ""
    seconds = float(plan.trajectories[conflict.second].stairway.start[conflict.second_claim])
    return f", at {clock_text(seconds % plan.period if plan.period else max(seconds, 0))}"
