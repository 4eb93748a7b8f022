"""The `anneal` solver: simulated annealing whose moves re-time whole lines exactly.

Once for a network, `landscape` puts together:

    reduction   the contracted nodes that are worth moving, and the edges between them
    tables      each edge as terms (what a difference costs) and walls (where it may not be)
    trees       the sets of nodes that one move re-times
    units       the lines that one move shifts

The search, from the outside in:

    search      what is left to CP-SAT
    population  which schedules are cooled, warmed and mixed, on which thread, with what budget
    cooling     the temperatures and penalties for one of them
    replica     that schedule, and the work spent on it
    kernels     the moves, written in the vector operations of `lanes`
    cuts        the best mixture of two schedules
"""

from typing import cast

from railtakt.hookspecs import Context, Plugin, hookimpl
from railtakt.model import (
    CANCELLATION,
    ActivityKind,
    Budget,
    EventNetwork,
    Model,
    Schedule,
    Solution,
)
from railtakt_plugins._shared.periodic.effort import Effort
from railtakt_plugins._shared.periodic.incumbent import Incumbent

USUAL_WORK = 4
"""For a budget with no limit at all, since annealing never ends by itself."""


class Anneal(Plugin):
    """Schedules large networks quickly and well, but proves little."""

    supports = frozenset({CANCELLATION})

    class Options(Model):
        symmetry_solver: str = "cp-sat"
        """The solver for a network with symmetry, which suits annealing badly; or "anneal"."""

    options: Options

    @hookimpl
    def solve(
        self, network: EventNetwork, budget: Budget, start: Schedule | None, context: Context
    ) -> Solution:
        delegate = self.options.symmetry_solver
        if delegate != "anneal" and (network.activities.kind == ActivityKind.SYMMETRY).any():
            return cast(
                Solution,
                context.call("solver", delegate, network=network, budget=budget, start=start),
            )
        if not (budget.work or budget.time_limit):
            budget = budget.replace(work=USUAL_WORK)
        effort = Effort(budget, context.progress)
        from railtakt_plugins.macro.anneal.search import run

        return run(Incumbent(network, effort), start)
