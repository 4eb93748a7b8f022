"""A train's candidate paths, cut on the open line into one part for each station.

The candidates' ways through a part are its options. Any options can be joined into a path, as long
as each begins on the line track on which the one before it ends. A few candidates thus stand for a
great many routes.
"""

from bisect import bisect_right
from collections.abc import Collection, Sequence
from difflib import SequenceMatcher
from itertools import pairwise
from typing import NamedTuple

from railtakt.model import Path, Run
from railtakt.toolkit.tracks.splicing import spliced

_CLEAR_M = 1.0
"""A cut lies at least this far from a point, and from a train that stands there."""


class Option(NamedTuple):
    """One way through a part."""

    path: int
    """The number of a candidate that takes it: the one most like the preferred path elsewhere."""
    entry: int
    """The number of the line track on which it begins; 0 is the preferred path's."""
    exit: int


class _Cut(NamedTuple):
    position: float
    line_track: int


class RouteParts:
    """`paths` begin with the preferred one, whose way is option 0 of every part.

    A candidate is left out if it misses one of the `timed` points, or a place where another stops.
    """

    def __init__(self, paths: Sequence[Path], length: float, timed: Collection[str] = ()) -> None:
        self.paths, self._length = paths, length
        self.visits = _matched_visits(paths, timed)
        """For each candidate, its own index for each visit of the preferred path that it shares."""
        self.shared = sorted(set.intersection(*map(set, self.visits.values())))
        """The visits of the preferred path that all candidates make."""
        self._cuts = {number: [_Cut(-float("inf"), 0)] for number in self.visits}
        self.visits_in: list[list[int]] = [[0]]
        """For each part, the shared visits in it."""
        for before, after in pairwise(self.shared):
            if self._cut_between(before, after):
                self.visits_in.append([])
            self.visits_in[-1].append(after)
        for cuts in self._cuts.values():
            cuts.append(_Cut(float("inf"), 0))
        self.taken: dict[int, list[int]] = {}
        """For each candidate, its option in each part."""
        self.options = self._options()

    def span(self, number: int, part: int) -> tuple[float, float]:
        """The positions on a candidate between which a part lies."""
        return self._cuts[number][part].position, self._cuts[number][part + 1].position

    def position(self, number: int, visit: int) -> float:
        """Where a candidate makes a shared visit."""
        return self.paths[number].visits[self.visits[number][visit]].position

    def joined(self, options: Sequence[int]) -> Path:
        """The path that takes these options, one for each part."""
        if whole := [number for number, taken in self.taken.items() if taken == list(options)]:
            return self.paths[whole[0]]
        chosen = [of_part[option] for of_part, option in zip(self.options, options, strict=True)]
        path, shift = self.paths[chosen[0].path], 0.0
        for part, (before, after) in enumerate(pairwise(chosen), 1):
            if before.exit != after.entry:
                raise ValueError("two parts of a route meet on different tracks")
            if before.path != after.path:
                cut, position = (self.span(taken.path, part)[0] for taken in (before, after))
                path = spliced(path, cut + shift, self.paths[after.path], position)
                shift += cut - position
        return path

    def _cut_between(self, before: int, after: int) -> bool:
        """Cut all candidates between two visits, if each has a track section to be cut in."""
        line_tracks: list[tuple[str, str]] = []
        cuts = {}
        for number in self.visits:
            if not (middles := self._open_line(number, before, after)):
                return False
            if not any(section in middles for section in line_tracks):
                halfway = (self.position(number, before) + self.position(number, after)) / 2
                line_tracks.append(min((abs(at - halfway), key) for key, at in middles.items())[1])
            track = next(n for n, section in enumerate(line_tracks) if section in middles)
            cuts[number] = _Cut(middles[line_tracks[track]], track)
        for number, cut in cuts.items():
            self._cuts[number].append(cut)
        return True

    def _open_line(self, number: int, before: int, after: int) -> dict[tuple[str, str], float]:
        """The middle of each section with no switch, by its resource and the one that follows."""
        path, start = self.paths[number], self.position(number, before) + _CLEAR_M
        arrival = path.visits[self.visits[number][after]]
        end = arrival.position - self._length * arrival.stops - _CLEAR_M
        movement = next(
            (movement for movement in path.movements if movement.end > start), path.movements[-1]
        )
        first = bisect_right(movement.sections, start, key=lambda section: section.start) - 1
        last = bisect_right(movement.sections, end, key=lambda section: section.start) + 1
        return {
            (section.resource, following.resource): middle
            for section, following in pairwise(movement.sections[max(first, 0) : last])
            if start < (middle := (section.start + section.end) / 2) < end
            if not section.has_switch and section.end <= following.start + _CLEAR_M
        }

    def _options(self) -> list[list[Option]]:
        known: list[dict[object, int]] = [{} for _ in self.visits_in]
        for number in self.visits:
            ways = zip(known, self._ways(number), strict=True)
            self.taken[number] = [of_part.setdefault(way, len(of_part)) for of_part, way in ways]
        found: list[dict[int, Option]] = [{} for _ in known]
        for number in sorted(self.taken, key=lambda n: sum(map(bool, self.taken[n]))):
            ends = pairwise(cut.line_track for cut in self._cuts[number])
            for of_part, option, (entry, exit_) in zip(
                found, self.taken[number], ends, strict=True
            ):
                of_part.setdefault(option, Option(number, entry, exit_))
        return [[of_part[option] for option in range(len(of_part))] for of_part in found]

    def _ways(self, number: int) -> list[tuple[object, ...]]:
        """For each part, all that tells a candidate's way through it from another's."""
        path, cuts = self.paths[number], self._cuts[number]
        positions = [cut.position for cut in cuts]
        ways: list[list[object]] = [[a.line_track, b.line_track] for a, b in pairwise(cuts)]
        for movement in path.movements:
            for section in (
                section for section in movement.sections if section.start < movement.end
            ):
                way = ways[bisect_right(positions, section.start) - 1]
                way.append((section.resource, round(section.end - section.start, 1)))
        for visit in path.visits:
            part = bisect_right(positions, visit.position) - 1
            metres = round(visit.position - max(positions[part], 0))
            ways[part].append((visit.point, visit.track, visit.dwell, metres))
        return [tuple(way) for way in ways]


def parts_of(run: Run) -> RouteParts:
    train = run.itinerary
    return RouteParts((run.path, *run.alternatives), train.formation.length, train.timed)


def _matched_visits(paths: Sequence[Path], timed: Collection[str]) -> dict[int, dict[int, int]]:
    preferred = paths[0].visits
    matched = {number: _matched(paths[0], path) for number, path in enumerate(paths)}
    needed = {
        0,
        len(preferred) - 1,
        *(n for n, visit in enumerate(preferred) if visit.point in timed),
    }
    for number, path in enumerate(paths):
        stops = {visit for visit, on_path in matched[number].items() if path.visits[on_path].stops}
        ends = matched[number].get(0), matched[number].get(len(preferred) - 1)
        if ends != (0, len(path.visits) - 1) or len(stops) < sum(v.stops for v in path.visits):
            del matched[number]
        else:
            needed |= stops
    return {number: visits for number, visits in matched.items() if needed <= visits.keys()}


def _matched(preferred: Path, alternative: Path) -> dict[int, int]:
    points, its_points = (
        [visit.point for visit in path.visits] for path in (preferred, alternative)
    )
    if points == its_points:
        return {visit: visit for visit in range(len(points))}
    blocks = SequenceMatcher(None, points, its_points, autojunk=False).get_matching_blocks()
    return {first + n: second + n for first, second, size in blocks for n in range(size)}
