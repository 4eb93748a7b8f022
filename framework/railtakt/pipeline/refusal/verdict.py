"""The outcome of a run that has found no schedule: none exists, or none was found."""

from collections.abc import Sequence

from railtakt.model import InputError, Plan, Run, Scenario
from railtakt.model.naming import listing
from railtakt.pipeline.causes import NONE_EXISTS, Outcome
from railtakt.pipeline.refusal.bounds import broken_bound
from railtakt.pipeline.refusal.bounds.traffic import Traffic
from railtakt.pipeline.refusal.clashes import Clash
from railtakt.pipeline.search import Search
from railtakt.pipeline.stages import Stages
from railtakt.toolkit.network.relations import connections_of, dependencies_of
from railtakt.toolkit.reporting.wording import time_text

_NONE_FOUND = "No timetable was found, though one may exist on routes that were not tried."


def refusal_by_bounds(stages: Stages, runs: Sequence[Run]) -> Outcome | None:
    """The outcome of a project that needs no solver to be refused."""
    stages.progress("bounds")
    if (bound := broken_bound(stages.aside(), runs)) is None:
        return None
    try:  # Bad input comes before a refusal.
        connections_of(runs, stages.scenario)
        dependencies_of(runs, stages.scenario)
    except InputError as error:
        raise error.at(stages.place) from None
    return Outcome(
        Plan(period=stages.scenario.service.period),
        "infeasible",
        [NONE_EXISTS, *bound.causes],
        proven=True,
        requirements=bound.requirements,
        share_that_fits=bound.share_that_fits,
        runs=runs,
    )


def failure(stages: Stages, written: Scenario, search: Search) -> Outcome:
    """For a search that has given up. `written` is the scenario as the project file has it."""
    runs, network, solution = search.routes.runs, search.network, search.solution
    plan = Plan(period=stages.scenario.service.period, network=network)
    if search.untried:
        cause = "The rounds ran out before a timetable was found. Raise budget.max_iterations."
    elif solution.status != "infeasible":
        cause = "No timetable was found within the solver's budget. Raise budget.work."
    else:
        clash = Clash(stages, written, runs, network, solution.core)
        heading = NONE_EXISTS if search.proven else _NONE_FOUND
        causes = clash.causes()
        heading += " These requirements clash:" if causes else " The solver gave no reason."
        outcome = Outcome(plan, "infeasible", [heading, *causes])
        return outcome._replace(proven=search.proven, requirements=clash.requirements, runs=runs)
    return Outcome(plan, "timeout", [cause, *_busiest_track(stages, runs)])


def _busiest_track(stages: Stages, runs: Sequence[Run]) -> list[str]:
    traffic = Traffic(stages, runs)
    if not (traffic.period and traffic.load):
        return []
    resource, seconds = max(traffic.load.items(), key=lambda entry: entry[1])
    users = [s for s in traffic.series if any(hold.resource == resource for hold in s.holds)]
    lines = listing([f'"{line}"' for line in dict.fromkeys(series.line for series in users)])
    return [
        f"On the routes that were tried, the trains of {lines} need "
        f"{traffic.places.track(resource)} for about {time_text(round(seconds / 60) * 60)} "
        "in each period."
    ]
