"""The `hubs` study, and its timetable set against a freely optimised one."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from itertools import permutations

import numpy as np

from railtakt.model import (
    Demand,
    Evaluation,
    Hub,
    InputError,
    Plan,
    Result,
    Service,
)
from railtakt.pipeline.itineraries import itineraries_of
from railtakt.pipeline.loading.project import LoadedProject
from railtakt.pipeline.orchestrator import build
from railtakt.pipeline.output.results import conclude, without_evaluators
from railtakt.pipeline.runs import runs_of
from railtakt.pipeline.stages import Stages
from railtakt.toolkit.reporting.tables import indicator, table
from railtakt.toolkit.timetable.passengers import PassengerRouter, network_of_trains

STUDY = "hubs"


def study_hubs(project: LoadedProject, compare: bool, observers: Sequence[object] = ()) -> Result:
    """Only with `compare` does the result hold a timetable: that with the most hubs."""
    stages = project.stages(observers)
    stages.registry.plugin(STUDY, "study")  # a mistake in its options shows before any work
    fastest = _at_their_fastest(stages)
    try:
        found: Evaluation = stages.call("study", STUDY, plan=fastest)
    except InputError as error:
        raise error.at(stages.place) from None
    service = project.scenario.service
    studied = conclude(stages, Plan(period=service.period), "ok")
    if not compare:
        return studied.replace(evaluations={STUDY: found})
    stations = [
        (kind, Hub.model_validate({"at": point, "interval": interval, "time": time}))
        for _, point, kind, _, interval, *time in found.tables["stations"].rows
    ]
    hubs = [hub.replace(kind=kind) for kind, hub in stations if kind]
    demand = _demand(project, fastest, change_time=stations[0][1].time[0])
    meeting = _built(project, service.replace(hubs=hubs), demand, observers)
    bare = replace(project, settings=without_evaluators(project.settings))
    free = _built(bare, service.replace(hubs=(), symmetry=None), demand, observers)
    assumed = "There is no OD matrix; assumed one passenger between each two stops."
    assumptions = (*studied.assumptions, *meeting.assumptions, *free.assumptions)
    return meeting.replace(
        evaluations={STUDY: _compared(found, meeting, free, demand), **meeting.evaluations},
        assumptions=(*dict.fromkeys(assumptions), *([] if project.scenario.demand else [assumed])),
        warnings=tuple(dict.fromkeys((*studied.warnings, *meeting.warnings))),
        plugins=meeting.plugins | studied.plugins,
    )


def _at_their_fastest(stages: Stages) -> Plan:
    """Every train on its path from time 0. That is no timetable, but it has the running times."""
    runs = runs_of(stages, itineraries_of(stages.scenario, stages.place))
    driven = {run.itinerary.train: stages.block(run, run.fastest) for run in runs}
    return Plan(period=stages.scenario.service.period, trajectories=driven)


def _demand(project: LoadedProject, plan: Plan, change_time: float) -> Demand:
    if known := project.scenario.demand:
        return known if known.change_time is not None else known.replace(change_time=change_time)
    paths = (trajectory.run.path for trajectory in plan.trajectories.values())
    stops = dict.fromkeys(visit.point for path in paths for visit in path.visits if visit.stops)
    pairs = list(permutations(stops, 2))
    return Demand(
        origin=tuple(origin for origin, _ in pairs),
        destination=tuple(destination for _, destination in pairs),
        passengers=np.ones(len(pairs)),
        change_time=change_time,
    )


def _built(
    project: LoadedProject, service: Service, demand: Demand, observers: Iterable[object]
) -> Result:
    """A timetable for this service, which the `passengers` strategy optimises for the demand."""
    scenario = project.scenario.replace(service=service, demand=demand)
    return build(replace(project, scenario=scenario).stages(observers))


def _travel_time(result: Result, demand: Demand) -> float | None:
    """The mean seconds from a passenger's first departure to their last arrival."""
    if result.status != "ok":
        return None
    network, schedule = network_of_trains(result.plan.trains, result.plan.period, {})
    router = PassengerRouter(network, demand)
    flows = router.route(router.durations(schedule))
    travelling = float(demand.passengers.sum()) - router.stranded(flows)
    return router.travel_time(flows) / travelling if travelling else None


def _compared(found: Evaluation, meeting: Result, free: Result, demand: Demand) -> Evaluation:
    with_hubs, without = (_travel_time(result, demand) for result in (meeting, free))
    if with_hubs and without:
        excess = 100 * (with_hubs / without - 1)
        verdict = (
            f"A journey takes {with_hubs / 60:.1f} min on average with these hubs, "
            f"and {without / 60:.1f} min in a freely optimised timetable."
        )
    else:
        excess = None
        verdict = (
            "The travel times cannot be compared: the timetable with these hubs is "
            f'"{meeting.status}", and the free one "{free.status}".'
        )
    indicators = (
        indicator("hub_travel_time_s", "Mean travel time with hubs", with_hubs),
        indicator("free_travel_time_s", "Mean travel time without", without),
        indicator("hub_travel_time_excess_percent", "Longer with hubs by", excess),
    )
    rows = [("hubs", meeting.status, with_hubs), ("free", free.status, without)]
    comparison = table("Travel times", "timetable status mean_travel_time_s", rows)
    return Evaluation(
        verdict=f"{found.verdict} {verdict}",
        indicators=(*found.indicators, *indicators),
        tables=found.tables | {"comparison": comparison},
    )
