"""Building a timetable: the one loop between the macro and the micro level."""

from railtakt.model import Plan, Result
from railtakt.pipeline.causes import Outcome, cancellations, failure, faults_of, shortcomings
from railtakt.pipeline.final_checks import finally_checked
from railtakt.pipeline.in_brief import plan_in_brief
from railtakt.pipeline.itineraries import itineraries_of
from railtakt.pipeline.output.results import conclude
from railtakt.pipeline.rerouting import Routes
from railtakt.pipeline.search import Search
from railtakt.pipeline.solving.scheduler import Scheduler
from railtakt.pipeline.stages import Stages
from railtakt.pipeline.tuning import tuned
from railtakt.pipeline.works.closures import Closures
from railtakt.pipeline.works.earlier import Earlier
from railtakt.pipeline.works.reference import NearReference


def build(stages: Stages) -> Result:
    trains, earlier = itineraries_of(stages.scenario, stages.place), None
    if reference := stages.settings.reference:
        earlier = Earlier(stages, reference, trains)
        trains = [earlier.on_its_tracks(train) for train in trains]
    closures = Closures(stages, trains)
    running = closures.running
    scheduler = NearReference(running, earlier) if earlier else Scheduler(running)
    if closures.routes is None:
        outcome = Outcome(Plan(period=stages.scenario.service.period), "infeasible")
    else:
        outcome = _timetable(running, closures.routes, scheduler)
    result = conclude(stages, *closures.account(finally_checked(running, outcome)))
    return result.replace(evaluations=scheduler.evaluations(result.plan) | result.evaluations)


def _timetable(stages: Stages, routes: Routes, scheduler: Scheduler) -> Outcome:
    search = Search(stages, routes, scheduler)
    plan = _best_plan(stages, search)
    stages.round = stages.best = None
    if plan is None:
        answer = None if search.untried else search.solution
        status, causes = failure(stages, routes.runs, search.network, answer)
        plan = Plan(period=stages.scenario.service.period, network=search.network)
    elif any(faults_of(plan)):
        status, causes = shortcomings(plan, stages.scenario)
    else:
        plan = tuned(stages, plan)
        causes = cancellations(plan)
        status = "cancelled" if causes else "ok"
    causes += scheduler.causes()
    return Outcome(plan, status, causes, search.rounds, search.solution.figures)


def _best_plan(stages: Stages, search: Search) -> Plan | None:
    """The first plan that meets the norms; failing that the nearest, if there was any."""
    best, schedule = None, None
    for number in range(1, stages.settings.budget.max_iterations + 1):
        stages.round = number
        schedule = search.solve(start=schedule)
        if schedule is None:
            changed = search.make_room()
        else:
            plan = search.realise(schedule)
            if not any(faults_of(plan)):
                return plan
            best = min(best or plan, plan, key=faults_of)
            if best is plan:
                stages.best = plan_in_brief(plan, search.rounds[-1].cost)
            changed = search.mend(plan)
        if not changed:
            break
    return best
