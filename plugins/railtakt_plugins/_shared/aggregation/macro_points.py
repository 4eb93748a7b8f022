"""Which visits get events: those where trains can change order, or where a time matters."""

from collections import defaultdict
from collections.abc import Collection, Iterator, Sequence
from itertools import pairwise

from railtakt.model import Path, Run
from railtakt.toolkit.motion.targets import fastest_times


def macro_points(paths: Sequence[Path]) -> set[str]:
    """The ends of lines, the junctions, and the points where trains part onto different tracks."""
    points = {path.visits[end].point for path in paths for end in (0, -1)}
    neighbours: dict[str, set[str]] = defaultdict(set)
    tracks_after: dict[tuple[str, str], set[str]] = defaultdict(set)
    for path in paths:
        for before, after in pairwise(path.visits):
            neighbours[before.point].add(after.point)
            neighbours[after.point].add(before.point)
        for index, resource in _nearest_visits(path):
            visit = path.visits[index]
            tracks_after[visit.point, resource].add(visit.track)
    points |= {point for point, adjacent in neighbours.items() if len(adjacent) > 2}
    return points | {point for (point, _), tracks in tracks_after.items() if len(tracks) > 1}


def _nearest_visits(path: Path) -> Iterator[tuple[int, str]]:
    """Each resource on a path, with every visit that is the nearest to some part of it."""
    halfway = [(a.position + b.position) / 2 for a, b in pairwise(path.visits)]
    for movement in path.movements:
        index = 0
        for section in (section for section in movement.sections if section.start < movement.end):
            while index < len(halfway) and halfway[index] <= section.start:
                index += 1
            yield index, section.resource
            while index < len(halfway) and halfway[index] < min(section.end, movement.end):
                index += 1
                yield index, section.resource


def macro_visits(run: Run, points: Collection[str], longest_leg: float) -> list[int]:
    """The indices of a run's visits that get events.

    Besides those at macro points, they are its reversals, its stops with a dwell of their own, and
    enough others to keep each leg within `longest_leg` seconds where there are points to do so.
    """
    visits, usual = run.path.visits, (None, run.itinerary.norms.dwell)
    reversals = [movement.end for movement in run.path.movements]
    running, chosen = fastest_times(run), [0]
    for index, visit in enumerate(visits[1:-1], 1):
        reverses = any(abs(visit.position - end) < 1e-6 for end in reversals)
        far = running[index + 1] - running[chosen[-1]] > longest_leg
        timed = visit.point in points or visit.point in run.itinerary.timed
        if timed or visit.dwell not in usual or reverses or far:
            chosen.append(index)
    return [*chosen, len(visits) - 1]
