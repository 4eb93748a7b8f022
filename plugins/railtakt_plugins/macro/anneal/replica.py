"""A replica: one schedule that is being annealed, and the moves that change it."""

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from railtakt.model import Schedule
from railtakt_plugins.macro.anneal.cuts import mixed
from railtakt_plugins.macro.anneal.kernels import CANCELLED, Heat, new_state, sweep
from railtakt_plugins.macro.anneal.landscape import Landscape, Region
from railtakt_plugins.macro.anneal.tables import Ints

STEPS_OF_A_UNIT = 2.5e8
"""The kernels count their steps; this many take about a second."""
STEPS_OF_A_CUT = 120
"""The kernel steps that a minimum cut is charged for each edge."""
STEPS_OF_A_CALL = 30_000


class Standing(NamedTuple):
    """How good a replica is. Fewer breaches rank first, and then a lower cost."""

    breaches: int
    cost: float


class Replica:
    """A schedule that may still breach edges. Its own random numbers keep threads repeatable."""

    def __init__(self, landscape: Landscape, seed: np.random.SeedSequence) -> None:
        self.landscape = landscape
        self.chance = np.random.default_rng(seed)
        self._state = new_state(landscape.tables, landscape.trees, landscape.units, self.chance)
        self.times = self._state.times
        self.cancelled: set[str] = set()
        self._withheld: str | None = None
        self.work = 0.0
        """Done so far, in the budget's units."""

    def adopt(self, times: Ints, cancelled: set[str]) -> None:
        """Take over these times and cancellations."""
        self.times[:], self._withheld = times, None
        for line in self.cancelled ^ cancelled:
            self._toggle(line)

    def schedule(self) -> Schedule:
        return self.landscape.schedule(self.times, self.cancelled)

    def in_force(self) -> NDArray[np.bool_]:
        assessor, runs = self.landscape.assessor, self._state.hidden == 0
        return np.asarray(runs[assessor.tail] & runs[assessor.head])

    def broken(self) -> NDArray[np.bool_]:
        assessor = self.landscape.assessor
        self.work += (STEPS_OF_A_CALL + 5 * len(assessor.tail)) / STEPS_OF_A_UNIT
        return (assessor.breaches(assessor.differences(self.times)) > 0) & self.in_force()

    def slack_cost(self) -> float:
        assessor = self.landscape.assessor
        return float(assessor.costs(assessor.differences(self.times))[self.in_force()].sum())

    def standing(self) -> Standing:
        penalties = math.fsum(self.landscape.cancel_penalties[line] for line in self.cancelled)
        return Standing(int(self.broken().sum()), self.slack_cost() + penalties)

    def move(self, heat: Heat, sweeps: float, region: Region | None = None) -> None:
        """Move each node, or each of the region, about `sweeps` times."""
        land, (chosen, share) = self.landscape, region or self.landscape.whole
        if len(chosen):
            heat, visits = Heat(*map(float, heat)), math.ceil(sweeps * share * land.count)
            steps = sweep(land.tables, land.trees, land.units, self._state, heat, chosen, visits)
            self.work += (steps + STEPS_OF_A_CALL) / STEPS_OF_A_UNIT

    def level_penalties(self, least: float) -> None:
        self._state.penalty[:] = least

    def reconsider(self, heat: Heat) -> None:
        """Bring back each cancelled line at its best times; then cancel what costs too much."""
        land, assessor = self.landscape, self.landscape.assessor
        if not land.optional:
            return
        for line in self.chance.permutation(sorted(self.cancelled - {self._withheld})).tolist():
            self._toggle(line)
            self.move(heat._replace(shifts=0), 2, land.touching(land.optional[line]))
        self.work += (STEPS_OF_A_CALL + 10 * len(assessor.tail)) / STEPS_OF_A_UNIT
        differences = assessor.differences(self.times)
        penalties = np.maximum(self._state.penalty, heat.least_penalty)
        costs = assessor.costs(differences) + penalties * assessor.breaches(differences)
        while running := [line for line in land.optional if line not in self.cancelled]:
            costs *= self.in_force()
            gains = [
                costs[land.edges_of[line]].sum() - land.cancel_penalties[line] for line in running
            ]
            if max(gains) <= 0:
                break
            self._toggle(running[int(np.argmax(gains))])

    def make_room(self) -> None:
        """Cancel a cheap running line, to see whether the lines cancelled so far fit in its
        place."""
        penalties = self.landscape.cancel_penalties
        lost = math.fsum(penalties[line] for line in self.cancelled)
        cheaper = [
            line for line, cost in penalties.items() if line not in self.cancelled and cost <= lost
        ]
        if self.cancelled and cheaper:
            self.withhold(min(self.chance.choice(cheaper, 2).tolist(), key=penalties.__getitem__))

    def withhold(self, line: str) -> None:
        """Keep a line cancelled until the next `adopt`."""
        self._withheld = line
        if line not in self.cancelled:
            self._toggle(line)

    def repair(self, heat: Heat) -> bool:
        """Move the trees that have a breach a few times. False if there is none."""
        if (nodes := self._in_breach()).any():
            self.move(heat, 4, self.landscape.touching(nodes))
        return bool(nodes.any())

    def cancel_breaches(self) -> None:
        """Cancel the optional lines that have a breach, the cheapest first."""
        land = self.landscape
        for line in sorted(land.optional, key=land.cancel_penalties.__getitem__):
            if (self._in_breach() & land.optional[line]).any():
                self._toggle(line)

    def polish(self, steps: Sequence[int], going: Callable[[], bool]) -> None:
        """Move sets of nodes by each of these steps, for as long as that gains."""
        for step in steps:
            while going() and self._mix((self.times + step) % self.landscape.period):
                pass

    def absorb(self, rival: "Replica", shifts: int) -> None:
        """Become the better of the two replicas, and then take the better parts of the worse.

        Parts of two schedules may agree but for a shift, so the commonest shifts are tried.
        """
        worse, alike = rival.times, rival.cancelled == self.cancelled
        if rival.standing() < self.standing():
            worse = self.times.copy()
            self.adopt(rival.times, rival.cancelled)
        period = self.landscape.period
        counts = np.bincount((self.times - worse) % period)
        for shift in np.argsort(-counts, kind="stable")[: shifts * alike].tolist():
            if 0 < counts[shift] < len(worse):
                self._mix((worse + shift) % period)

    def _mix(self, offered: Ints) -> bool:
        assessor, in_force = self.landscape.assessor, self.in_force()
        self.work += (5 * STEPS_OF_A_CALL + STEPS_OF_A_CUT * len(in_force)) / STEPS_OF_A_UNIT
        bias = self.chance.random(len(in_force)) < 0.5
        if (better := mixed(assessor, self.times, offered, in_force, bias)) is not None:
            self.times[:] = better
        return better is not None

    def _in_breach(self) -> NDArray[np.bool_]:
        assessor, broken = self.landscape.assessor, self.broken()
        nodes = np.zeros(len(self.times), dtype=bool)
        nodes[assessor.tail[broken]] = nodes[assessor.head[broken]] = True
        return nodes

    def _toggle(self, line: str) -> None:
        self.cancelled ^= {line}
        self._state.hidden[self.landscape.optional[line]] = CANCELLED * (line in self.cancelled)
