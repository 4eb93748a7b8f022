"""Route the passengers, weight the activities, solve, and repeat while it helps."""

import math
import time
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from railtakt.hookspecs import Context, NextSolver, Plugin, hookimpl
from railtakt.model import Budget, EventNetwork, FloatArray, Run, Schedule, Solution
from railtakt.toolkit.timetable.passengers import PassengerFlows, PassengerRouter

MEMORY = 0.3
"""The share of the last weights that stays, so that a journey just given up still counts."""
GUESSES = 6
"""Before there is a timetable, the weights are the mean of this many routings."""
LONGEST_GUESS = 1 / 6
"""In each, a change takes a random time up to this share of the period above its least."""
WORK_OF_A_ROUND = 0.3
WORK_OF_AN_ACTIVITY = 4e-5
"""A round gets at least about this much, or laying out the network would take most of it."""
FEWEST_ROUNDS, MOST_ROUNDS = 3, 60


class _RankedSchedule(NamedTuple):
    rank: tuple[float, float]
    """The passengers with no journey, then the travel time with the network's own cost."""
    solution: Solution
    load: FloatArray


class PassengerWeights(Plugin):
    """Weights each activity by the passengers who use it, as an OD matrix gives them."""

    @hookimpl
    def schedule(
        self,
        network: EventNetwork,
        budget: Budget,
        start: Schedule | None,
        runs: Sequence[Run],
        solve: NextSolver,
        context: Context,
    ) -> Solution:
        """Solve with several weightings that share the budget, and return the best for passengers.

        A timetable with no period is passed on as it is. So is a choice of routes, whose times are
        only a start.
        """
        demand, is_day = context.scenario.demand, context.scenario.service.period is None
        if demand is None or budget.first_only or (runs and (is_day or network.choices)):
            return solve(network, budget, start)
        loop = _Reweighting(solve, PassengerRouter(network, demand), budget)
        try:
            loop.run(start)
        except KeyboardInterrupt:
            loop.last = loop.last.replace(interrupted=True)
        if loop.best is None:
            core = tuple(row for row in loop.last.core if row < len(network.activities))
            return loop.last.replace(core=core)
        interrupted = loop.last.interrupted
        return loop.best.solution.replace(status="feasible", bound=None, interrupted=interrupted)


class _Reweighting:
    def __init__(self, solve: NextSolver, router: PassengerRouter, budget: Budget) -> None:
        self._solve, self._router, self._budget = solve, router, budget
        self._deadline = time.monotonic() + (budget.time_limit or math.inf)
        self._chance = np.random.default_rng(budget.seed % 2**63)
        size = min(budget.work or math.inf, budget.time_limit or math.inf)
        usual = WORK_OF_A_ROUND + WORK_OF_AN_ACTIVITY * len(router.network.activities)
        self._rounds = self._left = round(min(max(size / usual / 2, FEWEST_ROUNDS), MOST_ROUNDS))
        self._ideal = self._rank(router.ideal(), None)
        self.best: _RankedSchedule | None = None
        self.last = Solution(status="timeout")

    def run(self, start: Schedule | None) -> None:
        """Run chains of rounds, each from new weights. A given start gets one, to keep its
        orders."""
        router = self._router
        if start and len(router.network.violated(start)):
            self._round(self._flows(start).load, start, self._left)
        elif start:
            given = self._keep(Solution(status="feasible", schedule=start))
            self._chain(MEMORY * self._guess() + (1 - MEMORY) * given.load, start)
        else:
            self._chain(self._guess(), None)
        while self.best and not start and self._has_budget():
            kept = self._chance.uniform(0, 0.7)
            self._chain(kept * self.best.load + (1 - kept) * self._guess(), None)

    def _chain(self, load: FloatArray, start: Schedule | None) -> None:
        """Rounds that each go on from the last, until one brings no gain."""
        last = self._round(load, start, 1 if start else min(2, self._left))
        if not (last or self.best) and self.last.status == "timeout" and self._has_budget():
            last = self._round(load, start, self._left)
        while last and self._has_budget():
            load = MEMORY * load + (1 - MEMORY) * last.load
            outcome = self._round(load, last.solution.schedule, 1)
            last = outcome if outcome and outcome.rank < last.rank else None

    def _round(
        self, load: FloatArray, start: Schedule | None, shares: int
    ) -> _RankedSchedule | None:
        budget, network = self._budget, self._router.weighted(load)
        seconds = max(self._deadline - time.monotonic(), 1e-3) * shares / self._left
        part = budget.replace(
            work=budget.work and budget.work * shares / self._rounds,
            time_limit=budget.time_limit and seconds,
            seed=(budget.seed + 1009 * (self._rounds - self._left)) % 2**31,
        )
        self._left -= shares
        self.last = self._solve(network, part, start)
        return self._keep(self.last) if self.last.schedule else None

    def _keep(self, solution: Solution) -> _RankedSchedule:
        assert solution.schedule is not None
        flows = self._flows(solution.schedule)
        outcome = _RankedSchedule(self._rank(flows, solution.schedule), solution, flows.load)
        if self.best is None or outcome.rank < self.best.rank:
            self.best = outcome
        return outcome

    def _has_budget(self) -> bool:
        perfect = self.best is not None and self.best.rank <= self._ideal
        spent = self._left <= 0 or time.monotonic() >= self._deadline
        return not (perfect or spent or self.last.interrupted)

    def _flows(self, schedule: Schedule) -> PassengerFlows:
        return self._router.route(self._router.durations(schedule))

    def _guess(self) -> FloatArray:
        """Passenger loads for a first round, spread over the changes that a timetable might
        offer."""
        router = self._router
        most = router.is_change * LONGEST_GUESS * router.network.period
        guesses = (router.lower + most * self._chance.random(len(most)) for _ in range(GUESSES))
        return np.asarray(np.mean([router.route(guess).load for guess in guesses], axis=0))

    def _rank(self, flows: PassengerFlows, schedule: Schedule | None) -> tuple[float, float]:
        router, network = self._router, self._router.network
        network_cost = (
            network.cost(schedule) if schedule and router.demand.change_time is not None else 0
        )
        return router.stranded(flows), router.travel_time(flows) * network.step + network_cost
