"""A criterion: a crew has a break where its train turns."""

import numpy as np

from railtakt import Plugin, hookimpl
from railtakt.model import ActivityKind, EventNetwork, Finding, Plan

BREAK_S = 900


class CrewBreak(Plugin):
    """Refuses a turn of under 15 minutes, and has the loop lengthen it."""

    api_version = 1

    def _short_turns(self, plan: Plan) -> dict[str, float]:
        runs = plan.trajectories
        pairs = [(train.id, onward) for train in plan.trains for onward in train.next_trains]
        turns = {a: runs[a].turn_time(runs[b], plan.period) for a, b in pairs if b in runs}
        return {train: seconds for train, seconds in turns.items() if seconds < BREAK_S - 0.5}

    @hookimpl
    def judge(self, plan: Plan) -> list[Finding]:
        return [
            Finding(cause=f"The crew of {train} has a break of only {seconds:.0f} s.")
            for train, seconds in self._short_turns(plan).items()
        ]

    @hookimpl
    def resolve(self, network: EventNetwork, plan: Plan) -> EventNetwork:
        rows, short = network.activities, self._short_turns(plan)
        ends = np.array([e.kind == "arrival" and e.train in short for e in network.events])
        turns = (rows.kind == ActivityKind.TURNAROUND) & ends[rows.tail]
        more = np.where(turns, np.maximum(round(BREAK_S / network.step) - rows.lower, 0), 0)
        longer = rows.replace(lower=rows.lower + more, upper=rows.upper + more)
        return network.replace(activities=longer)
