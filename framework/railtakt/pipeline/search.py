"""What the loop keeps between its rounds: the routes, their network, and what has been tried."""

from railtakt.model import TRACK_CHOICE, Budget, EventNetwork, Plan, Round, Schedule, Solution
from railtakt.model.network import OVERTIME
from railtakt.pipeline.criteria import Verdict
from railtakt.pipeline.realisation import Realiser
from railtakt.pipeline.routes import Routes
from railtakt.pipeline.routes.cautions import cautions
from railtakt.pipeline.routes.choice import Attempt, RouteChoice
from railtakt.pipeline.routes.chosen import chosen_runs, moments_of, schedule_at
from railtakt.pipeline.routes.train_orders import without_orders
from railtakt.pipeline.runs import network_of
from railtakt.pipeline.stages import Stages
from railtakt.pipeline.strategy_chain import scheduled

_WORK_ON_FIXED_ROUTES = 3.0
"""A solver with nothing after its budget, and at least this much, gives way to route choice."""
_LAST_TRY = 4
"""If that finds nothing and proves nothing, the solver is asked again with this much more work."""
_RESOLVING = "conflict_resolution"
_WORK_OF_NO_IMPROVEMENT = 0.02


class Search:
    network: EventNetwork
    _realiser: Realiser

    def __init__(self, stages: Stages, routes: Routes, first_only: bool = False) -> None:
        self.routes = routes
        self.first_only = first_only
        """Whether to stop at the first schedule, without improving it."""
        self.proven = False
        """True only once it is known that no route at all allows a timetable."""
        self.rounds: list[Round] = []
        self.solution = Solution(status="timeout")
        """The solver's last answer."""
        self.untried = True
        """Whether the network has been replaced since, so that the answer says nothing of it."""
        self._stages = stages
        self._choice = RouteChoice(stages, routes.preferred)
        self._cautious = stages.reference is None  # caution would move its trains needlessly
        self._action = "start"
        self._start: Schedule | None = None
        """The times that route choice found, until the solver has been given them."""
        self._plan: Plan | None = None
        """The last one on the present routes."""
        self._last_try = False
        self._aggregate()

    def solve(self, start: Schedule | None) -> Schedule | None:
        """The macro stage. A solver that chooses tracks itself does so in the first round."""
        stages = self._stages
        if not self.rounds and stages.scenario.service.period and self._chooses_tracks():
            attempt = self._choice.everywhere(self._budget(patient=True))
            if attempt is None:
                self._give_up()
                self.rounds.append(Round(action=self._action))
                return None
            self._take(attempt)
        stages.progress("solve")
        chosen, self._start = self._start, None
        self.solution = self._scheduled(chosen or start)
        if chosen and len(self.network.violated(chosen)) and not self.first_only:
            self._improve()
        self.untried = False
        if self.solution.schedule is None:
            self.rounds.append(Round(action=self._action))
        return self.solution.schedule

    def realise(self, schedule: Schedule) -> Plan:
        """The micro stage: the trains driven to the schedule, with conflicts and occupations."""
        plan = self._plan = self._realiser.plan(self.network, schedule)
        self.rounds.append(
            Round(
                action=self._action,
                cost=self.network.cost(schedule),
                conflicts=len(plan.conflicts),
                max_occupation=max((area.percent for area in plan.occupations), default=None),
            )
        )
        return plan

    def warn_of_routes(self, plan: Plan) -> None:
        """For the final plan, whose routes may be others than those of the last round."""
        preferred = [
            run for run in self.routes.preferred if run.itinerary.train in plan.trajectories
        ]
        chosen = [plan.trajectories[run.itinerary.train].run for run in preferred]
        for sentence in cautions(chosen, preferred, self._stages.scenario.infrastructure):
            self._stages.warn(sentence)

    def resolve(self, plan: Plan, verdict: Verdict) -> bool:
        """Change the network so that it rules out what is wrong with the plan, if that can be.

        A criterion that can resolve its own findings does; the project's resolver takes the others.
        """
        self._action = "relax" if any(area.exceeded for area in plan.occupations) else "tighten"
        stages, before = self._stages, self.network
        own = [
            name for name in verdict.findings if name and stages.registry.serves(name, _RESOLVING)
        ]
        for name in own if len(own) == len(verdict.findings) else [None, *own]:
            self.network = stages.call(_RESOLVING, name, network=self.network, plan=plan)
        return bool(self.network != before)

    def relax_or_reroute(self) -> bool:
        """Replace a network that has no schedule: by the relaxed one, or else by other routes."""
        if self._last_try or self.solution.interrupted:
            return False
        if self._cautious:
            self._action, self._cautious, before = "relax", False, self.network
            self._aggregate()
            if self.network != before:
                self.untried = True
                return True
            if self._budget().core_detail != "none" and not self.solution.core:
                self.solution = self._scheduled(None)
        failed = Attempt(self.routes.runs, self.network, self.solution, whole=True)
        if attempt := self._choice.instead_of(failed, self._plan, self._budget(patient=True)):
            self._action, self.untried = "reroute", True
            self._take(attempt)
            return True
        undecided, last = self.solution.status == "timeout", self._choice.last
        if undecided and not (last and last.solution.core) and not self._stages.budget.time_limit:
            self._action, self._last_try = "retry", True
            return not self.first_only
        self._give_up()
        return False

    def _scheduled(self, start: Schedule | None) -> Solution:
        budget = self._budget(patient=start is not None)
        return scheduled(self._stages, self.network, budget, start, self.routes.runs)

    def _chooses_tracks(self) -> bool:
        stages = self._stages
        return bool(stages.settings.budget.alternatives) and stages.solvers_support(TRACK_CHOICE)

    def _budget(self, patient: bool = False) -> Budget:
        """Unless `patient`, a solver with no schedule yet gets little overtime."""
        budget = self._stages.budget
        work = budget.work or _WORK_ON_FIXED_ROUTES
        if self._last_try:
            return budget.replace(work=work * _LAST_TRY)
        limit = max if patient else min
        most = limit(work * OVERTIME, max(work, _WORK_ON_FIXED_ROUTES))
        work = min(work, _WORK_OF_NO_IMPROVEMENT) if self.first_only else work
        # Route choice needs to know only where trains clash, and nothing of a cautious network.
        crowded = self._plan and any(area.exceeded for area in self._plan.occupations)
        detail = "none" if self._cautious or crowded else self._choice.latitude.detail_needed()
        return budget.replace(
            work=work, most_work=most, first_only=self.first_only, core_detail=detail
        )

    def _improve(self) -> None:
        """A solver only mends a start that breaks activities, so it is asked once more."""
        if (mended := self.solution.schedule) and not (mended.windows or self.solution.interrupted):
            better = self._scheduled(mended)
            self.solution = better if better.schedule else self.solution

    def _take(self, attempt: Attempt) -> None:
        """The chosen tracks become the paths, and the loop goes on with their plain network."""
        runs, network, solution, whole = attempt
        assert solution.schedule is not None
        self.routes.runs = chosen_runs(self._stages, runs, network, solution.schedule)
        self._plan = None
        self._aggregate()
        if whole:
            moments = moments_of(network, solution.schedule, runs)
            start = schedule_at(moments, self.network, self.routes.runs)
            self._start = start.replace(cancelled=solution.schedule.cancelled)

    def _give_up(self) -> None:
        """The last network of all the routes that were offered says why none will do."""
        self._last_try, self.untried, last = True, False, self._choice.last
        if last and last.solution.schedule is None:
            if last.solution.status == "infeasible" and not self.first_only and not self._plan:
                last, self.proven = self._choice.explained(last, self._budget(patient=True))
            self.routes.runs, self.network, self.solution, _ = last

    def _aggregate(self) -> None:
        network = network_of(self._stages, self.routes.runs, self._cautious)
        self.network = without_orders(network, self.routes.runs, self._choice.settled_orders())
        self._realiser = Realiser(self._stages, self.routes.runs, self.routes.listed)
