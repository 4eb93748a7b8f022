"""The cooling schedule of one replica. Temperatures are shares of the cost of a usual line."""

import math
import time
from dataclasses import dataclass
from threading import Event

from railtakt_plugins.macro.anneal.kernels import Heat
from railtakt_plugins.macro.anneal.replica import Replica

HOT, COLD = 0.7, 0.025
"""Lines begin to settle against each other at `HOT`, and have all but frozen at `COLD`."""
WARM = (0.045, 0.18)
"""The range of temperatures to which a schedule is warmed again."""
WARM_SWEEPS = 200
"""The sweeps of a cooling that starts from such a temperature."""
STAGES = 40
LONGEST_STAGE = 0.05
"""In units of work. Ctrl-C and the clock are heeded between stages."""
SHIFTS = 0.8
"""The work for shifting groups, as a share of that for re-timing."""
PENALTY = 2
"""The least penalty for a breach, in temperatures."""
PACE = 6
"""A breach raises its penalty by this share, over the root of the cooling's sweeps."""
RELIEF = 0.3
"""At first, the penalty of an edge that is met falls at this share of that pace; at last, not."""
REPAIR_ROUNDS = 60
REPAIR_MEMORY = 8
"""After this many rounds of repair, penalties fall half as fast as at first."""
REPAIR_TEMPERATURE, REPAIR_PENALTY, REPAIR_RISE, REPAIR_RELIEF = 0.05, 0.3, 1.5, 0.1
"""A repair is cool. Its penalties start high, rise quickly, and at first fall by this share."""
MOST_PENALTY = 1e4
MOST_PACE = 0.7
MEASURING_SWEEPS, FROZEN_SWEEPS = 8, 5


class Allowance:
    """The work and the seconds that a replica may use, from now on."""

    def __init__(self, replica: Replica, work: float, seconds: float) -> None:
        self.replica, self.work, self.seconds = replica, max(work, 1e-9), max(seconds, 1e-9)
        self._work_before, self._started = replica.work, time.monotonic()

    def used(self) -> float:
        """The share of the work or of the seconds that is used up, whichever is larger."""
        work, seconds = self.replica.work - self._work_before, time.monotonic() - self._started
        return max(work / self.work, seconds / self.seconds)


@dataclass(frozen=True)
class Cooling:
    scale: float
    """The cost of a usual line."""
    sweep_work: float
    """The work of moving every node once."""
    stop: Event
    deadline: float
    """On the monotonic clock, for the whole search."""

    def going(self) -> bool:
        return not self.stop.is_set() and time.monotonic() < self.deadline

    def measure(self, replica: Replica) -> tuple[float, float]:
        """Descend while ignoring the bounds. Returns the scale of costs and the work of one
        sweep."""
        land, before = replica.landscape, replica.work
        replica.move(self._heat(COLD)._replace(least_penalty=0), MEASURING_SWEEPS)
        usual = (replica.slack_cost() - land.least_cost) / land.lines
        return max(usual, land.least_scale), (replica.work - before) / MEASURING_SWEEPS

    def cool(self, limit: Allowance, hot: float = HOT) -> None:
        """Cool until the limit is reached, and then settle."""
        replica, sweeps = limit.replica, min(limit.work, limit.seconds) / self.sweep_work
        pace = min(PACE / math.sqrt(sweeps), MOST_PACE)
        replica.level_penalties(self._heat(hot).least_penalty)
        while self.going() and (done := limit.used()) < 1:
            heat = self._heat(hot * (COLD / hot) ** done)._replace(
                rise=math.exp(pace), decay=math.exp(-pace * RELIEF * (1 - done) ** 2)
            )
            replica.move(heat, min(sweeps / STAGES, LONGEST_STAGE / self.sweep_work))
            replica.reconsider(heat)
        self.settle(replica)

    def rework(self, limit: Allowance, trial: Replica) -> None:
        """Warm and cool a copy on `trial` again and again, and take from it whatever gains."""
        replica, usual = limit.replica, WARM_SWEEPS * self.sweep_work
        while self.going() and (left := 1 - limit.used()) > 0:
            trial.adopt(replica.times, replica.cancelled)
            if replica.chance.random() < 0.5:
                trial.make_room()
            before, hot = trial.work, WARM[0] * (WARM[1] / WARM[0]) ** replica.chance.random()
            # The last cooling takes all that is left, less a tenth for settling and mixing.
            last = left * min(limit.work, limit.seconds) < 1.5 * usual
            work = 0.9 * left * limit.work if last else usual
            self.cool(Allowance(trial, work, 0.9 * left * limit.seconds), hot)
            replica.absorb(trial, shifts=2)
            replica.work += trial.work - before
            if last:
                break

    def settle(self, replica: Replica, rounds: int = REPAIR_ROUNDS) -> None:
        """Remove the breaches by raising their penalties, then descend to a local optimum."""
        mending = self._heat(REPAIR_TEMPERATURE)._replace(
            least_penalty=REPAIR_PENALTY * self.scale, rise=REPAIR_RISE
        )
        for done in range(rounds):
            decay = 1 - REPAIR_RELIEF * REPAIR_MEMORY / (REPAIR_MEMORY + done)
            if not (self.going() and replica.repair(mending._replace(decay=decay))):
                break
        frozen = self._heat(0)._replace(least_penalty=mending.most_penalty)
        replica.level_penalties(frozen.least_penalty)
        replica.move(frozen, FROZEN_SWEEPS)
        replica.reconsider(frozen)
        replica.cancel_breaches()

    def _heat(self, share: float) -> Heat:
        temperature = share * self.scale
        return Heat(
            temperature,
            least_penalty=PENALTY * temperature,
            most_penalty=MOST_PENALTY * self.scale,
            rise=1,
            decay=1,
            shifts=SHIFTS,
        )
