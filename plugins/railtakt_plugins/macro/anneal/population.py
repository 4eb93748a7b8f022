"""The annealing run: several coolings from scratch, then the best results warmed again.

A replica is one schedule that is being annealed, and each thread works on one. Each result is mixed
with the schedule that it came from, and with the best, by a minimum cut.
"""

import math
import threading
import time
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from functools import partial

import numpy as np

from railtakt.model import Budget, Event, EventNetwork, Schedule
from railtakt.toolkit.network.activity_list import table_of
from railtakt_plugins._shared.periodic.effort import Effort
from railtakt_plugins._shared.periodic.incumbent import Incumbent
from railtakt_plugins.macro.anneal.cooling import REPAIR_ROUNDS, WARM_SWEEPS, Allowance, Cooling
from railtakt_plugins.macro.anneal.landscape import Landscape
from railtakt_plugins.macro.anneal.replica import Replica

FRESH_SHARE = 0.6
"""Of the budget, what goes to coolings from scratch."""
FRESH_SWEEPS = 1500
"""With n * n times this many sweeps to spend, there are n coolings from scratch."""
POLISH_STEPS = (1, 2, 3, 4, 6, 1)
WORK_OF_A_LINK = 3e-5
"""The work that building the landscape takes for each link."""
CLOSING_SECONDS = 3e-5
"""For each activity, what is kept back from a time limit to polish and to hand over."""
_CANCELLATIONS_TRIED = 3
"""At the end, this many of the cheapest optional lines are each cancelled on trial."""


def load_kernels() -> None:
    """Compile the kernels, or read them from the cache, by annealing a network of one event."""
    alone = EventNetwork(period=1, events=(Event(id="1"),), activities=table_of([]))
    landscape = Landscape(Incumbent(alone, Effort(Budget(), lambda *_: None)))
    replica = Replica(landscape, np.random.SeedSequence(0))
    Cooling(1, 1, threading.Event(), math.inf).measure(replica)


class Population:
    """The replicas, and the budget's division among them. It offers its best to the incumbent."""

    def __init__(self, best: Incumbent) -> None:
        self._best, self._effort = best, best.effort
        self._effort.detail = "looking for a first schedule"
        self._landscape = Landscape(best)
        self._effort.spent += min(WORK_OF_A_LINK * len(best.links), self._effort.share(0.1))
        self._seeds = np.random.SeedSequence(self._effort.budget.seed % 2**63)
        deadline = time.monotonic() + self._effort.seconds_left()
        self._cooling = Cooling(self._landscape.least_scale, 1, threading.Event(), deadline)
        self._replicas: list[Replica] = []
        """The best first."""
        self._well_started = False

    def begin(self) -> bool:
        """Descend from random times. True if there is a schedule, from that or from before."""
        replica, given = self._replica(), self._best.cost
        self._in_parallel([(replica, partial(self._descend, replica))])
        self._rank(replica)
        self._well_started = math.isfinite(given) and self._best.cost == given
        return self._best.schedule is not None

    def nearest(self) -> Schedule:
        """The schedule with the fewest breaches."""
        return self._replicas[0].schedule()

    def cool_fresh(self) -> None:
        """Cool from random times, unless the solver was given a start that beat the descent."""
        if self._well_started or not self._has_budget():
            return
        width, waves = self._layout(FRESH_SWEEPS)
        for wave in range(waves):
            if not self._has_budget():
                return
            limits = self._limits(FRESH_SHARE / (waves - FRESH_SHARE * wave), width)
            fresh = [self._replica() for _ in range(width)]
            self._in_parallel(
                [(replica, partial(self._cool, replica, *limits)) for replica in fresh]
            )
            self._rank(*fresh)
        for rival in self._replicas[1:]:
            self._mix_into(self._replicas[0], rival)
        self._rank()

    def warm_again(self, part: float = 1) -> None:
        """Spend this part of the remaining budget on warming ever fewer of the best replicas."""
        self._adopt_incumbent()
        width, waves = self._layout(1.5 * WARM_SWEEPS)
        for wave in range(waves):
            if not self._has_budget():
                return
            rivals = math.ceil(len(self._replicas) / 2 * (1 - wave / waves) ** 2)
            parents = [self._replicas[(wave * width + thread) % rivals] for thread in range(width)]
            children = [self._replica(parent) for parent in parents]
            limits = self._limits(part / (waves - part * wave), width)
            jobs = [
                (child, partial(self._rework, child, self._replica(), *limits))
                for child in children
            ]
            self._in_parallel(jobs)
            for parent, child in zip(parents, children, strict=True):
                self._mix_into(parent, child)
                if parent is not self._replicas[0]:
                    self._mix_into(self._replicas[0], parent)
            self._rank()

    def polish(self) -> None:
        if not self._best.proven and not self._effort.interrupted:
            leader = self._replicas[0]
            self._in_parallel([(leader, partial(leader.polish, POLISH_STEPS, self._cooling.going))])
            self._rank()
            self._try_cancellations()

    def _try_cancellations(self) -> None:
        """Try cancelling each of the cheapest optional lines, in case the others gain more by
        it."""
        penalties = self._landscape.cancel_penalties
        for line in sorted(penalties, key=penalties.__getitem__)[:_CANCELLATIONS_TRIED]:
            leader = self._replicas[0]
            if penalties[line] < leader.standing().cost and self._cooling.going():
                trial = self._replica(leader)
                self._in_parallel([(trial, partial(self._do_without, trial, line))])
                self._rank(trial)

    def _do_without(self, replica: Replica, line: str) -> None:
        replica.adopt(replica.times, set())
        replica.withhold(line)
        self._cooling.settle(replica)
        replica.polish(POLISH_STEPS, self._cooling.going)

    def _descend(self, replica: Replica) -> None:
        """Measure the scale of costs and repair the replica, only briefly if a schedule is
        known."""
        scale, sweep_work = self._cooling.measure(replica)
        self._cooling = replace(self._cooling, scale=scale, sweep_work=sweep_work)
        self._cooling.settle(replica, 10 if self._best.schedule else 2 * REPAIR_ROUNDS)

    def _cool(self, replica: Replica, work: float, seconds: float) -> None:
        self._cooling.cool(Allowance(replica, work, seconds))
        replica.polish([1], self._cooling.going)

    def _rework(self, replica: Replica, trial: Replica, work: float, seconds: float) -> None:
        self._cooling.rework(Allowance(replica, work, seconds), trial)
        replica.polish([1], self._cooling.going)

    def _adopt_incumbent(self) -> None:
        """Add the incumbent's schedule as a replica, if another search found it."""
        if (schedule := self._best.schedule) and schedule != self.nearest():
            replica = self._replica()
            replica.adopt(self._landscape.times(schedule).astype(np.int32), {*schedule.cancelled})
            self._rank(replica)

    def _mix_into(self, taker: Replica, giver: Replica) -> None:
        before = taker.work
        taker.absorb(giver, shifts=3 if self._cooling.going() else 0)
        self._effort.spent += taker.work - before

    def _replica(self, like: Replica | None = None) -> Replica:
        replica = Replica(self._landscape, self._seeds.spawn(1)[0])
        if like:
            replica.adopt(like.times, like.cancelled)
        return replica

    def _rank(self, *new: Replica) -> None:
        self._replicas = sorted([*self._replicas, *new], key=Replica.standing)
        self._best.offer(self.nearest())

    def _seconds(self) -> float:
        kept = CLOSING_SECONDS * len(self._best.network.activities)
        limit = self._effort.budget.time_limit or math.inf
        return self._effort.seconds_left() - min(kept, limit / 10)

    def _has_budget(self) -> bool:
        return self._effort.allows() and self._seconds() > 0 and not self._best.proven

    def _layout(self, sweeps: float) -> tuple[int, int]:
        """How many jobs run at once, and in how many waves. More budget gives more and longer jobs.

        Under a time limit all threads are used. Under a limit on work, an idle thread costs
        nothing.
        """
        threads, work = self._effort.budget.threads, self._effort.work_left()
        capacity = max(min(work, self._seconds() * threads), 0)
        count = max(math.sqrt(capacity / self._cooling.sweep_work / sweeps), 1)
        width = threads if self._seconds() < work else min(round(count), threads)
        return width, max(round(count / width), 1)

    def _limits(self, part: float, width: int) -> tuple[float, float]:
        """The work and the seconds for each of `width` jobs that share this part of the rest."""
        return part * self._effort.work_left() / width, part * self._seconds()

    def _in_parallel(self, jobs: Sequence[tuple[Replica, Callable[[], None]]]) -> None:
        """Run the jobs on a thread each, and charge their replicas' work. Ctrl-C hurries them."""

        def run() -> None:
            with ThreadPoolExecutor(len(jobs)) as pool:
                for running in [pool.submit(job) for _, job in jobs]:
                    running.result()

        before = sum(replica.work for replica, _ in jobs)
        self._effort.watch(run, self._cooling.stop.set)
        self._effort.spent += sum(replica.work for replica, _ in jobs) - before
