"""Building a timetable: the one loop between the macro and the micro level."""

from collections.abc import Iterable

from railtakt.model import (
    EventNetwork,
    InputError,
    Plan,
    PluginError,
    Result,
    Round,
    Schedule,
    Solution,
)
from railtakt.pipeline.causes import cancellations, failure, shortcomings
from railtakt.pipeline.chosen_tracks import chosen_runs
from railtakt.pipeline.itineraries import itineraries_of
from railtakt.pipeline.loading.project import Project
from railtakt.pipeline.realisation import Realiser
from railtakt.pipeline.rerouting import Routes
from railtakt.pipeline.stages import Stages
from railtakt.pipeline.works import Works
from railtakt.toolkit.buffers import short_buffers
from railtakt.toolkit.event_times import late_arrivals

_SECOND_TRY = 4
"""A solver that finds nothing, and proves nothing, is asked again with this much more work."""


def run(project: Project, *, observers: Iterable[object] = ()) -> Result:
    """Build the project's timetable. The result's `status` says whether it meets the norms."""
    return build(project.stages(observers))


def build(stages: Stages) -> Result:
    works = Works(stages, itineraries_of(stages.scenario, stages.place))
    if (routes := works.routes()) is None:
        return works.conclude(Plan(period=stages.scenario.service.period), "infeasible")
    search = _Search(stages, routes, works)
    plan = search.best_plan()
    if plan is None:
        status, causes = failure(stages, search.routes.runs, search.network, search.solution)
        plan = Plan(period=stages.scenario.service.period, network=search.network)
    elif not _finished(plan):
        status, causes = shortcomings(plan, stages.scenario)
    else:
        plan = _tuned(stages, plan)
        causes = cancellations(plan)
        status = "cancelled" if causes else "ok"
    return works.conclude(plan, status, causes, search.rounds, search.solution.figures)


def _finished(plan: Plan) -> bool:
    return plan.acceptable and not late_arrivals(plan) and not short_buffers(plan)


def _badness(plan: Plan) -> tuple[int, int, float]:
    excess = sum(area.percent - area.limit for area in plan.occupations if area.exceeded)
    return len(plan.conflicts), len(late_arrivals(plan)) + len(short_buffers(plan)), excess


class _Search:
    network: EventNetwork
    _realiser: Realiser

    def __init__(self, stages: Stages, routes: Routes, works: Works) -> None:
        self.stages, self.routes, self._works = stages, routes, works
        self.rounds: list[Round] = []
        self.solution = Solution(status="timeout")
        self._cautious = not works.has_reference  # caution would move trains needlessly
        self._aggregate()

    def best_plan(self) -> Plan | None:
        """The first plan that is conflict-free and stable; failing that the nearest, if any."""
        best: Plan | None = None
        schedule, action = None, "start"
        for _ in range(self.stages.settings.budget.max_iterations):
            schedule = self._solve(schedule)
            if schedule is None:
                self.rounds.append(Round(action=action))
                if self._drop_caution():
                    action = "relax"
                elif self.routes.avoid(self.network, self.solution):
                    self._aggregate()
                    action = "reroute"
                else:
                    break
                continue
            if self.network.choices:
                schedule = self._take_tracks(schedule)
            plan = self._realiser.plan(self.network, schedule)
            self.rounds.append(_round(action, self.network.cost(schedule), plan))
            if _finished(plan):
                return plan
            best = min(best or plan, plan, key=_badness)
            action = "relax" if any(area.exceeded for area in plan.occupations) else "tighten"
            mended = self.stages.call("conflict_resolution", network=self.network, plan=plan)
            if mended == self.network:
                break
            self.network = mended
        return best

    def _drop_caution(self) -> bool:
        """Change to a network that leaves more room. False if there is none."""
        if not self._cautious:
            return False
        self._cautious, cautious = False, self.network
        self._aggregate()
        return self.network != cautious

    def _aggregate(self) -> None:
        self.stages.report("headways")
        runs = self.routes.runs
        try:
            self.network = self.stages.call("aggregation", runs=runs, cautious=self._cautious)
        except InputError as error:
            raise error.at(self.stages.place) from None
        self.network = self._works.eased(self.network, runs)
        self._realiser = Realiser(self.stages, runs)

    def _take_tracks(self, schedule: Schedule) -> Schedule:
        """The chosen tracks become the paths, and the loop goes on with a plain network."""
        runs = chosen_runs(self.stages, self.routes.runs, self.network, schedule)
        self._realiser = Realiser(self.stages, runs)
        self.network = self.network.on_tracks(schedule.tracks)
        return schedule.replace(tracks=())

    def _solve(self, start: Schedule | None) -> Schedule | None:
        stages, budget = self.stages, self.stages.budget
        stages.report("solve", detail=f"round {len(self.rounds) + 1}")
        self.solution = self._works.solve(self.network, self.routes.runs, budget, start)
        if self.solution.status == "timeout" and budget.work and not budget.time_limit:
            more = budget.replace(work=budget.work * _SECOND_TRY)
            self.solution = self._works.solve(self.network, self.routes.runs, more, start)
        return self.solution.schedule


def _round(action: str, cost: float, plan: Plan) -> Round:
    busiest = max((area.percent for area in plan.occupations), default=None)
    return Round(action=action, cost=cost, conflicts=len(plan.conflicts), max_occupation=busiest)


def _tuned(stages: Stages, plan: Plan) -> Plan:
    """Only a tuning's profiles are taken from it; all that follows from them is worked out anew."""
    names = stages.settings.pipeline.tuning
    for number, name in enumerate(names):
        stages.report("tune", number, len(names), name)
        offered: Plan = stages.call("tuning", name, plan=plan)
        profiles = {
            train: trajectory.profile
            for train, trajectory in offered.trajectories.items()
            if trajectory.profile is not plan.trajectories[train].profile
        }
        plan = stages.replan(plan, profiles) if profiles else plan
        if not _finished(plan):
            cause = shortcomings(plan, stages.scenario)[1][0]
            raise PluginError(name, f"spoilt the plan that it was to tune: {cause}")
    return plan
