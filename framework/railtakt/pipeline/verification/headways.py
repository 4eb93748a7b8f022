"""A second search for broken headway norms, which shares no code with any detector."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

import networkx as nx

from railtakt.model import Conflict, Headways, Plan

_TOLERANCE_S = 0.51


class _StatedRun(NamedTuple):
    """A train between two neighbouring points. A time that is not stated is None."""

    start: float
    """The first of its stated times."""
    end: float
    train: str
    forward: bool
    enters: float | None
    leaves: float | None
    on_tracks: bool


def headway_faults(conflicts: Sequence[Conflict], plan: Plan, norms: Headways) -> Iterator[str]:
    """With the reported pairs set aside, each section must have a track for every train."""
    trains = {train.id for train in plan.trains}
    for conflict in conflicts:
        for unknown in {conflict.first, conflict.second} - trains:
            yield f"it names the train {unknown}, which is not in the plan"
        if (conflict.first_claim, conflict.second_claim) != (-1, -1):
            yield "a conflict by headway norms has no claims: give -1 for both"
    reported = {frozenset((conflict.first, conflict.second)) for conflict in conflicts}
    listed = {frozenset(section.points): section for section in norms.sections}
    for ends, runs in _runs_by_section(plan).items():
        section = listed.get(ends)
        tracks = section.tracks if section else 2
        headway = section.headway if section and section.headway is not None else norms.headway
        margin = norms.crossing_margin if tracks % 2 else None
        unreported = [
            (first, second)
            for first, second in _close_pairs(runs, headway, margin, plan.period)
            if frozenset((runs[first].train, runs[second].train)) not in reported
        ]
        if crowd := _without_a_track(runs, unreported, tracks):
            names = " and ".join(sorted({runs[index].train for index in crowd})[:4])
            yield f"it misses that {names} are too close on {' – '.join(sorted(ends))}"


def _runs_by_section(plan: Plan) -> dict[frozenset[str], list[_StatedRun]]:
    """In the order of their starts, which under a period are moved into the first."""
    sections, period = defaultdict(list), plan.period
    for train in plan.trains:
        placed = [n for n, call in enumerate(train.calls) if call.position is not None]
        first, last = (placed[0], placed[-1]) if placed else (0, len(train.calls))
        for number, (here, there) in enumerate(pairwise(train.calls)):
            times = here.departure, there.arrival
            if not (stated := [time for time in times if time is not None]):
                continue
            shift = stated[0] // period * period if period else 0.0
            enters, leaves = (None if time is None else time - shift for time in times)
            on_tracks = train.id in plan.trajectories and first <= number < last
            start, end, forward = stated[0] - shift, stated[-1] - shift, here.point < there.point
            sections[frozenset((here.point, there.point))].append(
                _StatedRun(start, end, train.id, forward, enters, leaves, on_tracks)
            )
    return {ends: sorted(runs, key=lambda run: run.start) for ends, runs in sections.items()}


def _close_pairs(
    runs: Sequence[_StatedRun], headway: float, margin: float | None, period: float | None
) -> Iterator[tuple[int, int]]:
    """The runs that cannot share a track. `margin` is None if opposing trains never do."""
    for index, first in enumerate(runs):
        following = index + 1
        while period or following < len(runs):
            laps, other = divmod(following, len(runs))
            second, later, following = runs[other], laps * (period or 0.0), following + 1
            if second.start + later >= first.end + max(headway, margin or 0):
                break
            if first.on_tracks and second.on_tracks:
                continue
            if first.forward == second.forward:
                ends = (first.enters, second.enters), (first.leaves, second.leaves)
                gaps = [b + later - a for a, b in ends if a is not None and b is not None]
                spare = max(min(gaps), -max(gaps)) - headway if gaps else 0.0
            elif margin is not None:
                gaps = [second.start + later - first.end, first.start - second.end - later]
                spare = max(gaps) - margin
            else:
                continue
            if spare < -_TOLERANCE_S:
                yield index, other


def _without_a_track(
    runs: Sequence[_StatedRun], pairs: Sequence[tuple[int, int]], tracks: int
) -> list[int]:
    """Some runs that the tracks cannot keep apart, or none. It is exact for up to four tracks."""
    for first, second in pairs:
        if tracks <= 2 or first == second:
            return [first, second]
    following = [(a, b) for a, b in pairs if runs[a].forward == runs[b].forward]
    if tracks > 4:
        all_close = nx.find_cliques(nx.Graph(following))
        return next((group for group in all_close if len(group) > (tracks + 1) // 2), [])
    # A train takes its outer or its inner track, so each choice forces others (2-SAT).
    # Of three tracks, the inner one is the same for both directions.
    forces: nx.DiGraph[tuple[int, str]] = nx.DiGraph()
    for taken, left, rivals in (("inner", "outer", pairs), ("outer", "inner", following)):
        for first, second in rivals:
            forces.add_edge((first, taken), (second, left))
            forces.add_edge((second, taken), (first, left))
    for circle in nx.strongly_connected_components(forces):
        if len(indices := {index for index, _ in circle}) < len(circle):
            return sorted(indices)
    return []
