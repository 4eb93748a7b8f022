"""Checks on the line plan that is found in a timetable."""

from collections.abc import Iterator, Sequence

from railtakt.model import LinePlan, Train


def line_plan_faults(plan: LinePlan, trains: Sequence[Train]) -> Iterator[str]:
    known = {train.id for train in trains}
    points = {call.point for train in trains for call in train.calls}
    yield from (f"it lists the unknown train {name}" for name in plan.trains if name not in known)
    if len({line.id for line in plan.lines}) < len(plan.lines):
        yield "two of its lines have one id"
    for line in plan.lines:
        for point in (*(stop.point for stop in line.stops), *(line.turns_at or ())):
            if point not in points:
                yield f'its line "{line.id}" has "{point}", at which no train calls'
