"""The incumbent: the best schedule and bound that one solver call has found so far."""

import math

from railtakt.model import EventNetwork, Schedule, Solution
from railtakt_plugins._shared.periodic.contraction import contract
from railtakt_plugins._shared.periodic.effort import Effort
from railtakt_plugins._shared.periodic.links import merge


class Incumbent:
    """The network in its smaller form, the best schedule, and the best bound."""

    def __init__(self, network: EventNetwork, effort: Effort) -> None:
        self.network, self.effort = network, effort
        self.nodes = contract(network)
        self.links = merge(network, self.nodes)
        self.schedule: Schedule | None = None
        self.cost = math.inf
        self.bound = float(network.activities.weight.clip(max=0).sum() * (network.period - 1))
        self.core: tuple[int, ...] | None = None
        """Set once the network is proven infeasible."""
        self.nearest: Schedule | None = None
        """Times that break few activities, while there is no schedule."""

    @property
    def proven(self) -> bool:
        """Whether no schedule costs less than this one."""
        return bool(self.schedule) and self.cost - self.bound <= 1e-9 * max(1, abs(self.cost))

    def offer(self, schedule: Schedule | None) -> bool:
        """Keep the schedule if it meets every activity and costs no more. True if it costs less."""
        if schedule is None or len(self.network.violated(schedule)):
            return False
        cost, before = self.network.cost(schedule), self.cost
        if cost <= before:
            self.schedule, self.cost = schedule, cost
            self.effort.detail = f"cost {cost:,.0f}"
        return cost < before

    def solution(self) -> Solution:
        return self._verdict().replace(interrupted=self.effort.interrupted)

    def _verdict(self) -> Solution:
        if self.core is not None:
            return Solution(status="infeasible", core=self.core, nearest=self.nearest)
        if self.schedule is None:
            return Solution(status="timeout", nearest=self.nearest)
        return Solution(
            status="optimal" if self.proven else "feasible",
            schedule=self.schedule,
            bound=self.cost if self.proven else self.bound,
        )


def fitted(start: Schedule | None, network: EventNetwork) -> Schedule | None:
    """A warm start in this network's terms: within its period, and cancelling only what may be."""
    if start is None:
        return None
    if len(start.times) != len(network.events):
        raise ValueError(f"the start has {len(start.times)} times for {len(network.events)} events")
    cancelled = tuple(line for line in network.cancel_penalties if line in start.cancelled)
    return Schedule(times=start.times % network.period, cancelled=cancelled)
