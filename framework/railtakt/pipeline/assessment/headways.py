"""Holding trains against the headway norms, on the sections where they have no tracks."""

from collections import defaultdict
from collections.abc import Collection, Sequence

from railtakt.model import Conflict, InputError, Plan
from railtakt.pipeline.assessment.findings import Findings, GapKind
from railtakt.pipeline.stages import Stages
from railtakt.toolkit.headway_norms.sections import (
    ONE_TRACK_EACH_WAY,
    Ends,
    LineSections,
    runs_by_section,
)


def headway_conflicts(stages: Stages, plan: Plan, findings: Findings) -> Sequence[Conflict]:
    """Ask the `headway_detection` plugin, and note the runs that no norm can judge as gaps."""
    by_section = runs_by_section(plan)
    off_tracks = [
        (ends, run) for ends, runs in by_section.items() for run in runs if not run.on_tracks
    ]
    untimed = {run.train for _, run in off_tracks if len(run.times) < 2}
    for train in (train for train in plan.trains if train.id in untimed):
        findings.note(train.id, GapKind.UNTIMED_HEADWAY)
    if plan.trajectories and not any(run.times for _, run in off_tracks):
        return ()
    subdivided = _subdivided_sections(plan, by_section)
    for ends, run in off_tracks:
        if ends in subdivided and run.times:
            findings.note(run.train, GapKind.SKIPS_POINTS)
    names = stages.scenario.infrastructure.point_names
    try:
        headways = LineSections.of(stages.scenario, by_section, names).headways
    except InputError as error:
        raise error.at(stages.place) from None
    stages.assume(
        f"Without tracks, trains follow each other by {headways.headway:g} s (headways.headway)."
    )
    stages.assume(ONE_TRACK_EACH_WAY)
    conflicts: Sequence[Conflict] = stages.call("headway_detection", plan=plan, headways=headways)
    return conflicts


def _subdivided_sections(plan: Plan, sections: Collection[Ends]) -> set[Ends]:
    """The sections X – Z that another train runs as X, Y, Z. Whether on one line is unknown."""
    itineraries = {tuple(call.point for call in train.calls) for train in plan.trains}
    neighbours: dict[str, set[str]] = defaultdict(set)
    for ends in sections:
        for point in ends:
            neighbours[point] |= ends - {point}
    return {
        Ends((start, end))
        for points in itineraries
        for number, start in enumerate(points[:-2])
        for end in neighbours[start].intersection(points[number + 2 :]) - {points[number + 1]}
        if start not in points[number + 1 : points.index(end, number + 2)]
    }
