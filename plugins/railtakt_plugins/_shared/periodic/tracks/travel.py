"""The times and tracks with the least weighted travel time: Wüst's MINTRAVEL."""

import math

import numpy as np

from railtakt.model import EventNetwork, Schedule, Solution
from railtakt_plugins._shared.periodic.effort import OVERTIME, Effort
from railtakt_plugins._shared.periodic.incumbent import Incumbent
from railtakt_plugins._shared.periodic.sat.core import Core
from railtakt_plugins._shared.periodic.sat.engine import DECIDING, PLAIN, QUICK, search
from railtakt_plugins._shared.periodic.sat.optimisation import optimise
from railtakt_plugins._shared.periodic.tracks.formulation import Formulation
from railtakt_plugins._shared.periodic.tracks.scope import Lines, Scope, blank

FEW_ACTIVITIES = 300
"""A network with no more is searched as a whole from the start."""
_FEW_LINES = 3
_SEARCHED_WHOLE = 10_000
"""The most activities of a network in which all detours are weighed against each other."""
_WORK_OF_A_MOVE = 0.15
"""The most that is spent for each line that moves."""
_WORK_OF_A_GLANCE = 2.0
"""For a search of the whole before any other, which settles most networks of a few lines."""
_WORK_OF_AN_ACTIVITY = 1.5e-5
_COMPANIONS = (0, 1, 1, 2, 2, 3)
"""How many other lines make room for one that does not fit, attempt by attempt."""
_CONSTRUCTIONS = 3
_WITH_SYMMETRY = PLAIN | {"symmetry_level": 2}
"""Tracks that are all alike, as in a mesoscopic file, need not be tried one by one."""


class Travel:
    """The cheapest schedule so far. `share` is the part of the budget that it may use."""

    def __init__(self, network: EventNetwork, lines: Lines, effort: Effort, share: float) -> None:
        self._network, self._lines, self._effort, self._share = network, lines, effort, share
        self._blank = blank(network)
        self._small = len(network.activities) <= FEW_ACTIVITIES
        self._cost = math.inf
        self.solution = Solution(status="timeout")

    def minimise(self, start: Schedule | None) -> None:
        """From the start's tracks, or else from the preferred ones, if those have a schedule."""
        network = self._network
        if not network.choices:
            self.solution = self._on_fixed_tracks(network, start, self._share)
            return
        if start and len(start.tracks) == len(network.choices):
            self._offer(start)
        preferred = any(choice.costs for choice in network.choices)
        if not self.solution.schedule and (start or (preferred and not self._small)):
            tracks = (start or self._blank).tracks or self._blank.tracks
            fixed = network.on_tracks(tracks)
            found = self._on_fixed_tracks(fixed, start, self._share / 2).schedule
            self._offer(found and found.replace(tracks=tracks))
        if not (self.solution.schedule or self._small):
            self._construct()
        if not self.solution.schedule:
            self._find_any(self._effort.work_left(OVERTIME), None, **_WITH_SYMMETRY)
        self._improve()

    def choose_tracks(self, start: Schedule | None) -> None:
        """A schedule with few detours, for a network whose preferred tracks are known to fail.

        Its times are only roughly the best, since another solver is going to improve them.
        """
        self._effort.detail = "choosing routes and times"
        near = start if start and len(start.tracks) == len(self._network.choices) else None
        self._offer(near)
        core = Core(self._network, self._effort)
        if not self.solution.schedule and core.holds_on_any_track(_WORK_OF_A_GLANCE):
            self.solution = Solution(status="infeasible", core=core.find())
        if near and self._undecided() and len(self._lines) > _FEW_LINES:
            self._mend(near)
        if self._undecided():
            self._find_any(
                min(_WORK_OF_A_GLANCE, self._effort.work_left(OVERTIME)), near, **DECIDING
            )
        if self._undecided() and len(self._lines) > _FEW_LINES:
            self._construct()
        if self._undecided():
            self._find_any(self._effort.work_left(OVERTIME), near, **DECIDING)
        self._spare_detours()

    def _undecided(self) -> bool:
        return self.solution.status == "timeout" and self._effort.allows(OVERTIME)

    def _on_fixed_tracks(
        self, network: EventNetwork, start: Schedule | None, share: float
    ) -> Solution:
        """Against the clock, a network with nothing to choose gets all the time that it needs."""
        effort, budget = self._effort, self._effort.budget
        part = budget.replace(
            work=budget.work and budget.work * share,
            time_limit=budget.time_limit and budget.time_limit * share,
            core_detail="none" if self._network.choices else budget.core_detail,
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

    def _mend(self, start: Schedule) -> None:
        """Only the lines that break an activity may change their tracks and their order."""
        rows, broken = self._network.activities, self._network.violated(start)
        clashing = set(self._lines.of_event[np.r_[rows.tail[broken], rows.head[broken]]].tolist())
        if len(clashing) < len(self._lines):
            formulation = Formulation(self._network, self._lines.reordering(start, clashing), start)
            self._offer(search(formulation, self._effort, _WORK_OF_A_GLANCE, **DECIDING).schedule)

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

    def _find_any(self, work: float, near: Schedule | None, **settings: object) -> None:
        network, effort = self._network, self._effort
        formulation = Formulation(
            network, self._lines.whole, near or self._blank, hinted=bool(near)
        )
        found = search(formulation, effort, work, **settings)
        self._offer(found.schedule)
        if found.status == "infeasible":
            self.solution = found.replace(core=Core(network, effort, near).find())

    def _has_budget(self) -> bool:
        return self._effort.allows() and self._effort.used() < self._share

    def _spare_detours(self) -> None:
        """Take back the detours and waits that are not needed.

        That is tried first at the same times, then for each line at any times, then for all lines.
        """
        lines, effort = self._lines, self._effort
        if not (best := self.solution.schedule) or effort.budget.first_only:
            return
        best = self._fewest_detours(lines.at_its_times(best), best, _WORK_OF_A_MOVE)
        for line in lines.on_detours(best) if len(lines) > _FEW_LINES else ():
            best = self._fewest_detours(lines.moving(best, [line]), best, _WORK_OF_A_MOVE)
        if len(self._network.activities) <= _SEARCHED_WHOLE:
            best = self._fewest_detours(lines.whole, best, _WORK_OF_A_GLANCE / 2)
        self.solution = self.solution.replace(schedule=best)

    def _fewest_detours(self, scope: Scope, best: Schedule, work: float) -> Schedule:
        if not (self._lines.on_detours(best) or best.cancelled) or self._effort.interrupted:
            return best
        formulation = Formulation(self._network, scope, best)
        formulation.minimise_detours()
        found = search(formulation, self._effort, work, **DECIDING).schedule or best
        return min((best, found), key=self._network.cost_of_choices)

    def _improve(self) -> None:
        """Move a few lines at a time. When that stops helping, search the whole."""
        lines, effort, small, in_vain = self._lines, self._effort, self._small, 0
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
