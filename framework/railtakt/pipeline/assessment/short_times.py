"""Runs, dwells and turns that a timetable makes shorter than they can be."""

from collections.abc import Iterator, Sequence
from itertools import pairwise

from railtakt.model import Plan, Scenario, Train
from railtakt.pipeline.assessment.journeys import station_tracks
from railtakt.pipeline.assessment.turn_times import short_turns
from railtakt.pipeline.assessment.vehicles import norms_by_line
from railtakt.pipeline.stages import Stages
from railtakt.toolkit.delays.sources import PlanGraphs
from railtakt.toolkit.timetable.calls import DRIVING_S
from railtakt.toolkit.timetable.shortfalls import Shortfall, shortfalls


def below_stated_minimums(stages: Stages, given: Sequence[Train], plan: Plan) -> list[Shortfall]:
    """What is too short by a least time of the timetable or the project. It needs no tracks."""
    return [
        *_short_runs(given, stages.scenario),
        *_short_dwells(stages, given, plan),
        *short_turns(stages, given, plan),
    ]


def all_shortfalls(plan: Plan, scenario: Scenario, stated: Sequence[Shortfall]) -> list[Shortfall]:
    """The plan's short runs and dwells together with the `stated` ones, the worst first.

    Where a run is too short by both its computed and its stated least time, the worse counts.
    """
    computed = list(shortfalls(PlanGraphs(plan, scenario).journeys))
    computed += [short for short in stated if short.is_turn]
    lacking = {short.subject: short.lacking for short in computed}
    worse = {
        short.subject: short
        for short in stated
        if not short.is_turn and short.lacking > lacking.get(short.subject, 0)
    }
    found = [*(short for short in computed if short.subject not in worse), *worse.values()]
    return sorted(found, key=lambda short: -short.lacking)


def _short_runs(trains: Sequence[Train], scenario: Scenario) -> Iterator[Shortfall]:
    """From each timed call to the next, by the least running times that the timetable states."""
    names = scenario.infrastructure.point_names
    for train in trains:
        if not any(call.min_run for call in train.calls):
            continue
        timed = [
            (index, times)
            for index, call in enumerate(train.calls)
            if (times := [time for time in (call.arrival, call.departure) if time is not None])
        ]
        for (first, before), (last, after) in pairwise(timed):
            calls = train.calls[first : last + 1]
            running = sum(call.min_run or 0 for call in calls[:-1])
            needed = running + sum(call.min_dwell or 0 for call in calls[1:-1] if call.stops)
            scheduled = after[0] - before[-1]
            if running and scheduled < needed - DRIVING_S:
                start, end = (names.get(call.point, call.point) for call in (calls[0], calls[-1]))
                yield Shortfall(train.id, "run", start, end, scheduled, needed)


def _short_dwells(stages: Stages, trains: Sequence[Train], plan: Plan) -> Iterator[Shortfall]:
    """Stops off the tracks, by a `dwell` norm that the project sets. The default is not held here.

    A stop on tracks, or with a least dwell of its own, is judged as a dwell of the plan.
    """
    scenario, set_for_all = stages.scenario, "dwell" in stages.settings.norms.model_fields_set
    lines_with_own = {line.id for line in scenario.service.lines if "dwell" in line.norms}
    if not (set_for_all or lines_with_own):
        return
    norms, names = norms_by_line(scenario, stages.place), scenario.infrastructure.point_names
    with_tracks = station_tracks(scenario.infrastructure)
    for train in (train for train in trains if set_for_all or train.line in lines_with_own):
        least = norms[train.line].dwell[0]
        for call in train.calls[1:-1]:
            on_tracks = train.id in plan.trajectories and call.point in with_tracks
            if on_tracks or not call.stops or call.min_dwell is not None:
                continue
            if call.arrival is None or call.departure is None:
                continue
            if (seconds := call.departure - call.arrival) < least - DRIVING_S:
                point = names.get(call.point, call.point)
                yield Shortfall(train.id, "dwell", point, point, seconds, least)
