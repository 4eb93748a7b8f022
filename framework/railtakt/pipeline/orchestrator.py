"""Building a timetable: the one loop between the macro and the micro level."""

from railtakt.model import Plan, Result, Scenario
from railtakt.pipeline.causes import Outcome, cancellations, stopped_early
from railtakt.pipeline.criteria import Verdict, verdict_on
from railtakt.pipeline.final_checks import finally_checked
from railtakt.pipeline.in_brief import plan_in_brief
from railtakt.pipeline.itineraries import itineraries_of
from railtakt.pipeline.output.results import result_of
from railtakt.pipeline.refusal.remedies import remedies_for
from railtakt.pipeline.refusal.verdict import failure, refusal_by_bounds
from railtakt.pipeline.search import Search
from railtakt.pipeline.stages import Stages
from railtakt.pipeline.tuning import tuned
from railtakt.pipeline.works.changes import changes
from railtakt.pipeline.works.closures import Closures
from railtakt.pipeline.works.reference_timetable import keeping_to_reference

_NEAREST = "No timetable was found that meets the norms, though one may exist. In the nearest:"


def build(stages: Stages, standalone: bool = False) -> Result:
    """A `standalone` run tries remedies for a refusal, and answers Ctrl-C with its best result.

    Any other is a step of a larger job, which Ctrl-C ends as a whole.
    """
    with stages.deadline.enforced():
        outcome = _outcome(stages)
        if not (outcome.status in ("ok", "cancelled") or outcome.proven or stages.deadline.reached):
            outcome = _with_second_search(stages, outcome)
        remedies = []
        if standalone and outcome.status == "infeasible":
            remedies = remedies_for(stages, outcome, _first_timetable)
        result = result_of(stages, outcome)
    stages.best = None
    if stages.deadline.interrupted and not standalone:
        raise KeyboardInterrupt
    return result.replace(remedies=remedies)


def _with_second_search(stages: Stages, failed: Outcome) -> Outcome:
    """Improving a schedule can lead away from those that meet the norms, so try the first ones.

    Remedies are tried by this very search, which is why a run with one of them gives a timetable.
    """
    second = _first_timetable(stages)
    if second.status != "ok":
        return stopped_early(stages, failed)
    stages.best = plan_in_brief(second.plan, Verdict({}), second.rounds[-1].cost)
    stages.warn("Only a search that does not improve its schedules found a timetable.")
    return second._replace(rounds=[*failed.rounds, *second.rounds])


def _first_timetable(stages: Stages) -> Outcome:
    """A short search that neither improves its schedules nor explains a failure."""
    return _outcome(stages.for_a_short_search(), first_only=True)


def _outcome(stages: Stages, first_only: bool = False) -> Outcome:
    outcome = Outcome(Plan(period=stages.scenario.service.period), "timeout")
    closures = search = refusal = None
    with stages.deadline.stoppable():
        trains = keeping_to_reference(stages, itineraries_of(stages.scenario, stages.place))
        closures = Closures(stages, trains)
        running, routes = closures.running, closures.routes
        refusal = refusal_by_bounds(running, routes.runs) if routes else closures.refusal()
        if routes and not refusal:
            search = Search(running, routes, first_only)
    if search:
        outcome = _timetable(running, stages.scenario, search)
    outcome = refusal or stopped_early(stages, outcome)
    if closures is None:
        return outcome
    outcome = finally_checked(closures.running, outcome)
    if stages.reference and outcome.plan.trains:
        names = stages.scenario.infrastructure.point_names
        changed = changes(outcome.plan, stages.reference.plan, names)
        outcome = outcome._replace(evaluations={"reference": changed})
    return closures.account(outcome)


def _timetable(stages: Stages, written: Scenario, search: Search) -> Outcome:
    plan, verdict = _best_plan(stages, search)
    stages.round = None
    if plan:
        search.warn_of_routes(plan)
    if plan is None and (search.first_only or stages.deadline.reached):
        outcome = Outcome(Plan(period=stages.scenario.service.period), "timeout")
    elif plan is None:
        outcome = failure(stages, written, search)
    elif verdict.findings:
        heading = [_NEAREST] if verdict.status == "infeasible" else []
        outcome = Outcome(plan, verdict.status, [*heading, *verdict.causes])
    else:
        if stages.deadline.reached or stages.deadline.cut_a_search:
            stages.warn(f"{stages.deadline.reason} ended the search; a better timetable may exist.")
        plan = tuned(stages, plan)
        causes = cancellations(plan)
        outcome = Outcome(plan, "cancelled" if causes else "ok", causes)
    causes = [*outcome.causes, *search.solution.causes]
    return outcome._replace(causes=causes, rounds=search.rounds, figures=search.solution.figures)


def _best_plan(stages: Stages, search: Search) -> tuple[Plan | None, Verdict]:
    """The first plan that meets every criterion; failing that the nearest, if there was any."""
    best, nearest, schedule = None, Verdict({}), None
    for number in range(1, stages.settings.budget.max_iterations + 1):
        stages.round, changed = number, False
        with stages.deadline.stoppable():
            if (schedule := search.solve(start=schedule)) is None:
                changed = search.relax_or_reroute()
            else:
                plan = search.realise(schedule)
                verdict = verdict_on(stages, plan)
                if best is None or verdict.distance < nearest.distance or not verdict.findings:
                    best, nearest = plan, verdict
                    stages.best = plan_in_brief(plan, verdict, search.rounds[-1].cost)
                changed = bool(verdict.findings) and search.resolve(plan, verdict)
        if not changed or stages.deadline.reached:
            break
    return best, nearest
