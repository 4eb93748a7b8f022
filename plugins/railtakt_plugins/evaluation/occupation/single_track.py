"""The points that divide single track into sections, each of which is compressed on its own."""

from collections import defaultdict
from collections.abc import Sequence
from itertools import pairwise

from railtakt_plugins.evaluation.occupation.divided_path import DividedPath
from railtakt_plugins.evaluation.occupation.parallel_tracks import ParallelTracks


def section_ends(paths: Sequence[DividedPath], parallel: ParallelTracks) -> set[str]:
    """The crossing stations on single track, and the points at which single track ends.

    A loop makes a crossing station even if no trains cross there in this timetable.
    """
    single = _single_track_legs(paths, parallel)
    ends, examined = set[str](), set[tuple[str, frozenset[str]]]()
    for divided in paths:
        is_single = [frozenset(leg) in single for leg in pairwise(divided.points)]
        for visit, (behind, ahead) in enumerate(pairwise(is_single), 1):
            before, point, after = divided.points[visit - 1 : visit + 2]
            if (passage := (point, frozenset((before, after)))) in examined:
                continue
            examined.add(passage)
            if behind != ahead or (behind and parallel.at_point(divided.path, visit)):
                ends.add(point)
    return ends


def _single_track_legs(
    paths: Sequence[DividedPath], parallel: ParallelTracks
) -> set[frozenset[str]]:
    """The pairs of neighbouring points between which trains cannot pass each other.

    Where trains run both ways their own tracks tell, so that double track counts as single
    while it is worked as such. Where all run one way, the layout tells.
    """
    runs: dict[tuple[str, str], list[tuple[DividedPath, int]]] = defaultdict(list)
    for divided in paths:
        for visit, leg in enumerate(pairwise(divided.points)):
            runs[leg].append((divided, visit))
    single = set()
    for (origin, destination), outward in runs.items():
        if (opposing := runs.get((destination, origin))) is None:
            divided, visit = outward[0]
            is_single = parallel.is_only_track(divided.path, visit, divided.middle_of_leg(visit))
        else:
            is_single = origin < destination and _all_meet_head_on(outward, opposing)
        if is_single:
            single.add(frozenset((origin, destination)))
    return single


def _all_meet_head_on(
    outward: list[tuple[DividedPath, int]], opposing: list[tuple[DividedPath, int]]
) -> bool:
    """Whether each of these runs over one leg shares open line with a run the other way."""
    out, back = (
        [set(divided.between(visit, visit + 1)) for divided, visit in runs]
        for runs in (outward, opposing)
    )
    used_both_ways = set().union(*out) & set().union(*back)
    return all(resources & used_both_ways for resources in (*out, *back))
