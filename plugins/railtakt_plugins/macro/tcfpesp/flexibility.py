"""Gives events time windows (Wüst's CONTRAVEL), most of all where delays do most harm."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from railtakt.model import EventNetwork, FloatArray, Schedule
from railtakt.toolkit.delays.from_network import network_graph
from railtakt_plugins._shared.delay_spread import delay_impacts
from railtakt_plugins._shared.periodic.effort import OVERTIME, Effort
from railtakt_plugins._shared.periodic.sat.engine import QUICK, search
from railtakt_plugins._shared.periodic.tracks.formulation import Formulation
from railtakt_plugins._shared.periodic.tracks.scope import Lines
from railtakt_plugins._shared.periodic.tracks.travel import FEW_ACTIVITIES
from railtakt_plugins.macro.tcfpesp.options import FlexibilityOptions

_FULL_WEIGHT = 1000
_LEAST_WEIGHT = 1
"""An event with no weight still gets the window that no other event has a use for."""
_WORK_OF_A_SEARCH = 1.0


class WindowRound(NamedTuple):
    schedule: Schedule
    impacts: FloatArray
    """Each event's cumulative delay impact."""

    @property
    def impact(self) -> float:
        return float(self.impacts.sum())


def travel_time(network: EventNetwork, schedule: Schedule) -> float:
    """The weighted durations of the activities, with the costs of the tracks."""
    rows = network.activities
    least = float((rows.weight * rows.lower)[network.in_force(schedule)].sum())
    penalties = sum(network.cancel_penalties[line] for line in schedule.cancelled)
    return least + network.cost(schedule) - penalties


def weights_from(impacts: FloatArray, alpha: float, theta: float) -> FloatArray:
    """Each event's weight from its share of the largest delay impact (Wüst's equation 10)."""
    shares = impacts / max(impacts.max(initial=0), 1e-12)
    return np.where(shares >= theta, shares**alpha, 0)


class Flexibility:
    """Windows for the `wanted` events, at little more travel time than the quickest schedule's."""

    def __init__(
        self,
        network: EventNetwork,
        lines: Lines,
        effort: Effort,
        options: FlexibilityOptions,
        wanted: NDArray[np.bool_],
    ) -> None:
        self._network, self._lines, self._effort = network, lines, effort
        self._options, self._wanted = options, wanted
        self.rounds: list[WindowRound] = []

    def iterate(self, quickest: Schedule, reorder: bool) -> None:
        """Add rounds for as long as each lowers the total delay impact."""
        network, options, effort = self._network, self._options, self._effort
        most_cost = network.cost(quickest) + options.epsilon * abs(travel_time(network, quickest))
        schedule, weights = quickest, np.ones(len(network.events))
        seconds = options.delta_max if options.first_delta_max is None else options.first_delta_max
        for number in range(options.rounds):
            if not effort.allows(OVERTIME):
                return
            whole = np.maximum(np.rint(weights * _FULL_WEIGHT), _LEAST_WEIGHT) * self._wanted
            widest = min(int(seconds / network.step + 1e-6), network.period - 1)
            until = effort.used() + (1 - effort.used()) / min(options.rounds - number, 3)
            schedule = self._widen(schedule, whole, widest, most_cost, until if reorder else 0)
            self.rounds.append(latest := WindowRound(schedule, self._impacts(schedule)))
            effort.detail = f"round {number + 1}: delay impact {latest.impact:,.0f}"
            if not latest.impact or (number and latest.impact >= self.rounds[-2].impact):
                return
            weights = weights_from(latest.impacts, options.alpha, options.theta)
            seconds = options.delta_max

    def _impacts(self, schedule: Schedule) -> FloatArray:
        graph, impacts = network_graph(self._network, schedule), np.zeros(len(schedule.times))
        impacts[graph.given] = delay_impacts(graph, self._options.kappa, self._options.gamma).caused
        return impacts

    def _widen(
        self, schedule: Schedule, weights: FloatArray, widest: int, most_cost: float, until: float
    ) -> Schedule:
        """Widen the windows, first in the present train orders and then in others.

        Other orders are tried until the share `until` of the budget is used.
        """
        network, lines, effort = self._network, self._lines, self._effort
        best = schedule.replace(
            windows=np.minimum(schedule.windows or 0 * schedule.times, widest).tolist()
        )
        if not widest:
            return best
        free: list[int] = []
        small, in_vain = len(network.activities) <= FEW_ACTIVITIES, 0
        while effort.allows(OVERTIME):
            formulation = Formulation(network, lines.reordering(best, free), best, widest)
            formulation.maximise_windows(weights, most_cost)
            found = search(formulation, effort, _WORK_OF_A_SEARCH, **QUICK).schedule
            within = found is not None and network.cost(found) <= most_cost + 1e-6
            if found and within and weights @ found.windows > weights @ best.windows:
                best, in_vain = found, -1
            in_vain += 1
            at_most = weights @ best.windows >= weights.sum() * widest
            if at_most or len(free) == len(lines) or in_vain > len(lines) or effort.used() >= until:
                break
            line = int(lines.chance.integers(len(lines)))
            free = list(range(len(lines))) if small else [line]
        return self._quickest_with(best, widest)

    def _quickest_with(self, schedule: Schedule, widest: int) -> Schedule:
        """The schedule with the least travel time that keeps these windows and train orders."""
        network, scope = self._network, self._lines.reordering(schedule, ())
        formulation = Formulation(network, scope, schedule, widest)
        formulation.keep_windows()
        formulation.minimise_cost()
        found = search(formulation, self._effort, _WORK_OF_A_SEARCH, **QUICK).schedule
        return found if found and network.cost(found) < network.cost(schedule) else schedule
