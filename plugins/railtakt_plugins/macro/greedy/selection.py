"""Picks the best candidate schedule, by its cost plus a penalty for the delays that it spreads."""

import math

import numpy as np

from railtakt.model import ActivityKind as Kind
from railtakt.model import Schedule, Solution
from railtakt_plugins._shared.periodic.incumbent import Incumbent
from railtakt_plugins.macro.greedy.delays import Delays
from railtakt_plugins.macro.greedy.options import GreedyOptions

WORK_OF_AN_ACTIVITY = 2e-7
WORK_OF_A_SCENARIO = 5e-5
WORK_OF_A_LATE_EVENT = 1e-7


class Selection:
    def __init__(
        self, known: Incumbent, options: GreedyOptions, chance: np.random.Generator
    ) -> None:
        self._network, self._effort, self._options = known.network, known.effort, options
        self._delays = Delays(known.network, options, chance)
        rows = known.network.activities
        weights = rows.weight[(rows.kind == Kind.RUN) & (rows.weight > 0)]
        self._second = (float(weights.mean()) if len(weights) else 1) / known.network.step
        """What one second of a run costs."""
        self._connections = rows.kind == Kind.CONNECTION
        self.schedule: Schedule | None = None
        self._score = math.inf
        self._figures: dict[str, float] = {}

    def worth(self) -> dict[str, float]:
        """What cancelling each optional line costs, with its connections."""
        times = np.zeros(len(self._network.events), dtype=np.int64)
        return {
            line: penalty + self._missed(Schedule(times=times, cancelled=(line,)))
            for line, penalty in self._network.cancel_penalties.items()
        }

    def offer(self, schedule: Schedule) -> None:
        network, options = self._network, self._options
        self._effort.spent += WORK_OF_AN_ACTIVITY * len(network.activities)
        cost = network.cost(schedule)
        if (plain := cost + self._missed(schedule)) >= self._score:
            return
        self._effort.spent += len(self._delays.events) * (
            WORK_OF_A_SCENARIO + WORK_OF_A_LATE_EVENT * options.periods * len(network.events)
        )
        delay, settling, unsettled = self._delays.spread(schedule)
        seconds = network.step * (options.delay_weight * delay + options.settling_weight * settling)
        robust = self._second * (seconds + options.unsettled_penalty * unsettled)
        if plain + robust < self._score:
            self.schedule, self._score = schedule, plain + robust
            self._effort.detail = f"cost {cost:,.0f}, robust cost {robust:,.0f}"
            if len(self._delays.events):
                self._figures = {
                    "robust_cost": robust,
                    "macro_settling_time_s": settling * network.step,
                }

    def solution(self) -> Solution:
        return Solution(
            status="feasible",
            schedule=self.schedule,
            figures=self._figures,
            interrupted=self._effort.interrupted,
        )

    def _missed(self, schedule: Schedule) -> float:
        if not schedule.cancelled:
            return 0
        lost = int((self._connections & ~self._network.in_force(schedule)).sum())
        return lost * self._options.missed_connection_penalty * self._second
