"""A solver and an evaluator for railtakt, as a vendor would ship them."""

from collections import defaultdict
from itertools import pairwise

import numpy as np

from railtakt import Plugin, hookimpl
from railtakt.model import (
    Budget,
    Duration,
    Evaluation,
    EventNetwork,
    Indicator,
    Model,
    Plan,
    Schedule,
    Solution,
    Table,
)


class PlainCp(Plugin):
    """The periodic event scheduling problem, handed to CP-SAT as it stands."""

    api_version = 1

    @hookimpl
    def solve(self, network: EventNetwork, budget: Budget) -> Solution:
        from ortools.sat.python import cp_model  # late, so that listing plugins stays quick

        model, rows, period = cp_model.CpModel(), network.activities, network.period
        times = [model.new_int_var(0, period - 1, "") for _ in network.events]
        slacks = [model.new_int_var(0, period - 1, "") for _ in range(len(rows))]
        for row, slack in enumerate(slacks):
            laps = model.new_int_var(0, 2, "")
            apart = times[rows.head[row]] - times[rows.tail[row]] + period * laps
            model.add(slack == apart - int(rows.lower[row]) % period)
            model.add(slack <= int(rows.upper[row] - rows.lower[row]))
        model.minimize(cp_model.LinearExpr.weighted_sum(slacks, rows.weight.tolist()))

        solver = cp_model.CpSolver()
        solver.parameters.num_workers = 1
        solver.parameters.random_seed = budget.seed
        solver.parameters.max_deterministic_time = budget.work or float("inf")
        solver.parameters.max_time_in_seconds = budget.time_limit or float("inf")
        status = solver.solve(model)
        if status == cp_model.INFEASIBLE:
            return Solution(status="infeasible")
        if status not in (cp_model.OPTIMAL, cp_model.FEASIBLE):
            return Solution(status="timeout")
        return Solution(
            status="optimal" if status == cp_model.OPTIMAL else "feasible",
            schedule=Schedule(times=np.array([solver.value(time) for time in times])),
        )


class LongestWait(Plugin):
    """The longest gap between two departures from each stop."""

    api_version = 1

    class Options(Model):
        limit: Duration = 1800
        """The longest wait that is acceptable."""

    options: Options

    @hookimpl
    def evaluate(self, plan: Plan) -> Evaluation | None:
        if (period := plan.period) is None:
            return None
        departures = defaultdict(list)
        for call in (call for train in plan.trains for call in train.calls):
            if call.stops and call.departure is not None:
                departures[call.point].append(call.departure % period)
        if not departures:
            return None
        waits = {
            point: max(b - a for a, b in pairwise([*sorted(times), min(times) + period]))
            for point, times in departures.items()
        }
        worst, limit = max(waits, key=lambda point: waits[point]), self.options.limit
        indicator = Indicator(
            key="longest_wait_s",
            label="Longest wait",
            value=waits[worst],
            unit="s",
            norm=f"at most {limit:g}",
            met=waits[worst] <= limit,
        )
        table = Table(title="Longest waits", columns=("point", "wait_s"), rows=tuple(waits.items()))
        verdict = f"Passengers wait up to {waits[worst] / 60:.0f} min, at {worst}."
        return Evaluation(verdict=verdict, indicators=(indicator,), tables={"waits": table})
