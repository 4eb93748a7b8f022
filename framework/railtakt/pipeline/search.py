"""What the loop keeps between its rounds: the routes, their network, and what has been tried."""

from railtakt.model import EventNetwork, InputError, Plan, Round, Schedule, Solution
from railtakt.pipeline.chosen_tracks import chosen_runs
from railtakt.pipeline.realisation import Realiser
from railtakt.pipeline.rerouting import Routes
from railtakt.pipeline.solving.scheduler import Scheduler
from railtakt.pipeline.stages import Stages

_SECOND_TRY = 4
"""A solver that finds nothing, and proves nothing, is asked again with this much more work."""


class Search:
    network: EventNetwork
    _realiser: Realiser

    def __init__(
        self, stages: Stages, routes: Routes, scheduler: Scheduler, first_only: bool = False
    ) -> None:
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
        self._stages, self._scheduler = stages, scheduler
        self._cautious = scheduler.cautious
        self._action = "start"
        self._aggregate()

    def solve(self, start: Schedule | None) -> Schedule | None:
        """The macro stage: a schedule of the network, on the tracks that the solver chose."""
        budget = self._stages.budget
        self._stages.progress("solve")
        self.solution = self._scheduler.solve(self.network, budget, start)
        if self.solution.status == "timeout" and budget.work and not budget.time_limit:
            more = budget.replace(work=budget.work * _SECOND_TRY)
            self.solution = self._scheduler.solve(self.network, more, start)
        self.untried = False
        if (schedule := self.solution.schedule) is None:
            self.rounds.append(Round(action=self._action))
            return None
        return self._take_tracks(schedule) if self.network.choices else schedule

    def realise(self, schedule: Schedule) -> Plan:
        """The micro stage: the trains driven to the schedule, with conflicts and occupations."""
        plan = self._realiser.plan(self.network, schedule)
        self.rounds.append(
            Round(
                action=self._action,
                cost=self.network.cost(schedule),
                conflicts=len(plan.conflicts),
                max_occupation=max((area.percent for area in plan.occupations), default=None),
            )
        )
        return plan

    def mend(self, plan: Plan) -> bool:
        """Change the network so that it rules out what is wrong with the plan, if that can be."""
        self._action = "relax" if any(area.exceeded for area in plan.occupations) else "tighten"
        before = self.network
        self.network = self._stages.call("conflict_resolution", network=before, plan=plan)
        return bool(self.network != before)

    def make_room(self) -> bool:
        """Replace a network that has no schedule: by the relaxed one, or else by other routes."""
        if self._cautious:
            self._action, self._cautious, before = "relax", False, self.network
            self._aggregate()
            if self.network != before:
                self.untried = True
                return True
        if not self.routes.avoid(self.network, self.solution):
            return False
        self._action, self.untried = "reroute", True
        self._aggregate()
        return True

    def _aggregate(self) -> None:
        stages, runs = self._stages, self.routes.runs
        stages.progress("headways")
        try:
            network = stages.call("aggregation", runs=runs, cautious=self._cautious)
        except InputError as error:
            raise error.at(stages.place) from None
        self.network = self._scheduler.prepared(network, runs)
        self._realiser = Realiser(stages, runs)

    def _take_tracks(self, schedule: Schedule) -> Schedule:
        """The chosen tracks become the paths, and the loop goes on with a plain network."""
        runs = chosen_runs(self._stages, self.routes.runs, self.network, schedule)
        self._realiser = Realiser(self._stages, runs)
        self.network = self.network.on_tracks(schedule.tracks)
        return schedule.replace(tracks=())
