"""MINTRAVEL: the times and tracks with the least weighted travel time."""

import math

from railtakt.model import EventNetwork, Schedule, Solution
from railtakt.toolkit.periodic.effort import OVERTIME, Effort
from railtakt.toolkit.periodic.incumbent import Incumbent
from railtakt.toolkit.periodic.sat.engine import PLAIN, QUICK, search
from railtakt.toolkit.periodic.sat.optimisation import optimise
from railtakt_plugins.macro.tcfpesp.core import TrackCore
from railtakt_plugins.macro.tcfpesp.formulation import Formulation
from railtakt_plugins.macro.tcfpesp.scope import Lines, Scope, blank

FEW_ACTIVITIES = 300
"""A network with no more is searched as a whole from the start."""
_WORK_OF_A_MOVE = 0.15
"""The most that is spent for each line that moves."""
_WORK_OF_AN_ACTIVITY = 1.5e-5
_COMPANIONS = (0, 1, 1, 2, 2, 3)
"""How many other lines make room for one that does not fit, attempt by attempt."""
_CONSTRUCTIONS = 3


class Travel:
    """The cheapest schedule so far. `share` is the part of the budget that it may use."""

    def __init__(self, network: EventNetwork, lines: Lines, effort: Effort, share: float) -> None:
        self._network, self._lines, self._effort, self._share = network, lines, effort, share
        self._blank = blank(network)
        self._cost = math.inf
        self.solution = Solution(status="timeout")

    def minimise(self, start: Schedule | None) -> None:
        network = self._network
        if not network.choices:
            self.solution = self._on_fixed_tracks(network, start, self._share)
            return
        small = len(network.activities) <= FEW_ACTIVITIES
        if start and len(start.tracks) == len(network.choices):
            self._offer(start)
        preferred = any(choice.costs for choice in network.choices)
        if not self.solution.schedule and (start or (preferred and not small)):
            tracks = (start or self._blank).tracks or self._blank.tracks
            fixed = network.on_tracks(tracks)
            found = self._on_fixed_tracks(fixed, start, self._share / 2).schedule
            self._offer(found and found.replace(tracks=tracks))
        if not (self.solution.schedule or small):
            self._construct()
        if not self.solution.schedule:
            self._find_any()
        self._improve(small)

    def _on_fixed_tracks(
        self, network: EventNetwork, start: Schedule | None, share: float
    ) -> Solution:
        """Against the clock, a network with nothing to choose gets all the time that it needs."""
        effort, budget = self._effort, self._effort.budget
        part = budget.replace(
            work=budget.work and budget.work * share,
            time_limit=budget.time_limit and budget.time_limit * share,
        )
        found = optimise(Incumbent(network, effort.portion(part)), start)
        effort.spent += part.work or 0
        out_of_time = found.status == "timeout" and budget.time_limit and not found.interrupted
        if out_of_time and not self._network.choices:
            rest = budget.replace(time_limit=max(effort.seconds_left(), 1e-3))
            found = optimise(Incumbent(network, effort.portion(rest)), None)
        effort.interrupted |= found.interrupted
        return found

    def _offer(self, schedule: Schedule | None) -> bool:
        """Keep the schedule if it meets every activity and costs no more. True if it costs less."""
        if schedule is None or len(self._network.violated(schedule)):
            return False
        cost, before = self._network.cost(schedule), self._cost
        if cost <= before:
            self._cost, self._effort.detail = cost, f"cost {cost:,.0f}"
            self.solution = self.solution.replace(status="feasible", schedule=schedule)
        return cost < before

    def _search(self, scope: Scope, near: Schedule, work: float, **settings: object) -> Solution:
        formulation = Formulation(self._network, scope, near)
        formulation.minimise_cost()
        self._effort.spent += _WORK_OF_AN_ACTIVITY * len(scope.rows)
        return search(formulation, self._effort, work, **settings)

    def _construct(self) -> None:
        """Insert one line after another. One that did not fit comes first in the next attempt."""
        self._effort.detail = "looking for a first schedule"
        awkward: list[int] = []
        for _ in range(_CONSTRUCTIONS):
            order, schedule = self._lines.order(awkward), self._blank
            for count, line in enumerate(order):
                if (larger := self._insert(schedule, line, order[:count])) is None:
                    awkward.insert(0, line)
                    break
                schedule = larger
            else:
                self._offer(schedule)
                return

    def _insert(self, schedule: Schedule, line: int, placed: list[int]) -> Schedule | None:
        tried = []
        for count in _COMPANIONS:
            free = set(self._lines.around(line, count, placed))
            if free in tried or not self._effort.allows(OVERTIME / 2):
                continue
            tried.append(free)
            scope, work = self._lines.moving(schedule, free, placed), _WORK_OF_A_MOVE * len(free)
            found = self._search(scope, schedule, work, **QUICK)
            if found.status == "timeout":
                found = search(
                    Formulation(self._network, scope, schedule), self._effort, work, **PLAIN
                )
            if found.schedule:
                return found.schedule
        return None

    def _find_any(self) -> None:
        effort = self._effort
        formulation = Formulation(self._network, self._lines.whole, self._blank)
        formulation.model.proto.clear_solution_hint()
        settings = PLAIN | {"symmetry_level": 2}
        found = search(formulation, effort, effort.work_left(OVERTIME), **settings)
        self._offer(found.schedule)
        if found.status == "infeasible":
            self.solution = found.replace(core=TrackCore(self._network, effort).find())

    def _has_budget(self) -> bool:
        return self._effort.allows() and self._effort.used() < self._share

    def _improve(self, small: bool) -> None:
        """Move a few lines at a time. When that stops helping, search the whole."""
        lines, effort, in_vain = self._lines, self._effort, 0
        while not small and (best := self.solution.schedule) and self._has_budget():
            free = lines.around(int(lines.chance.integers(len(lines))), in_vain // len(lines))
            work = _WORK_OF_A_MOVE * len(free)
            found = self._search(lines.moving(best, free), best, work, **QUICK)
            in_vain = 0 if self._offer(found.schedule) else in_vain + 1
            if in_vain >= len(lines) * min(len(lines) - 1, 3):
                break
        if (best := self.solution.schedule) and not effort.interrupted and not small:
            self._offer(self._search(lines.reordering(best, ()), best, 1, **QUICK).schedule)
        if (best := self.solution.schedule) and (small or self._has_budget()):
            left = (self._share - effort.used()) / max(1 - effort.used(), 1e-9)
            found = self._search(lines.whole, best, max(effort.share(left), _WORK_OF_A_MOVE))
            self._offer(found.schedule)
            if found.status == "optimal":
                self.solution = self.solution.replace(status="optimal", bound=self._cost)
            elif found.bound is not None:
                self.solution = self.solution.replace(bound=min(found.bound, self._cost))
