"""Saying where a resource lies, by the points that planners know."""

import math
from bisect import bisect_left
from collections.abc import Iterable, Mapping

from railtakt.model import Path, Section, Trajectory

_AT_POINT_M = 400.0
"""A resource that lies wholly this near to a point, or under a train there, is at that point."""


class Places:
    def __init__(self, paths: Iterable[Path], point_names: Mapping[str, str]) -> None:
        self._names = point_names
        self._sections: dict[str, tuple[Section, Path]] = {}
        for path in {id(path): path for path in paths}.values():
            for movement in path.movements:
                for section in movement.sections:
                    if section.start < movement.end or section.resource not in self._sections:
                        self._sections[section.resource] = section, path
        self._cells: dict[str, tuple[float, float, Path]] = {}

    @classmethod
    def of(cls, trajectories: Iterable[Trajectory], point_names: Mapping[str, str]) -> "Places":
        """Also for the resources that the signalling has made itself, such as cells."""
        distinct = {id(one.run.path): one for one in trajectories}.values()
        places = cls((one.run.path for one in distinct), point_names)
        for one in distinct:
            claims = one.stairway
            spans = claims.from_position.tolist(), claims.to_position.tolist()
            for resource, start, end in zip(claims.resources, *spans, strict=True):
                if resource not in places._sections and not math.isnan(start):
                    places._cells.setdefault(resource, (start, end, one.run.path))
        return places

    def track_section(self, resource: str) -> str:
        """The section of the paths in which a cell lies; any other resource is its own."""
        if resource not in self._cells:
            return resource
        start, end, path = self._cells[resource]
        middle = (start + end) / 2
        movement = next((one for one in path.movements if middle < one.end), path.movements[-1])
        return next((one.resource for one in movement.sections if middle < one.end), resource)

    def where(self, resource: str) -> str:
        """Such as `between "A" and "B"` or `at "A"`; empty for a resource on no path."""
        if resource in self._cells:
            start, end, path = self._cells[resource]
            section = Section(resource=resource, start=start, end=end)
        elif resource in self._sections:
            section, path = self._sections[resource]
        else:
            return ""
        index = bisect_left([visit.position for visit in path.visits], section.start)
        near = path.visits[max(index - 1, 0) : index + 1]
        for visit in near:
            far = max(abs(end - visit.position) for end in (section.start, section.end))
            if len(near) == 1 or far <= _AT_POINT_M or section.start < visit.position < section.end:
                return f'at "{self._names.get(visit.point, visit.point)}"'
        one, other = sorted(self._names.get(visit.point, visit.point) for visit in near)
        return f'between "{one}" and "{other}"'

    def section(self, resource: str) -> str:
        kind = "cell" if resource in self._cells else "section"
        return f"{kind} {resource} {self.where(resource)}".rstrip()
