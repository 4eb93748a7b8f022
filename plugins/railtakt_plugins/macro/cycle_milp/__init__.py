"""The `cycle-milp` solver: the cycle periodicity formulation, for a bound on the least cost."""

from railtakt.hookspecs import Context, Plugin, hookimpl
from railtakt.model import CANCELLATION, Budget, EventNetwork, Model, Schedule, Solution
from railtakt_plugins._shared.periodic.effort import Effort
from railtakt_plugins._shared.periodic.incumbent import Incumbent
from railtakt_plugins.macro.cycle_milp.option_values import BackEnd, Basis


class CycleMilp(Plugin):
    """Schedules the events by integer programming over a cycle basis, with a lower bound."""

    supports = frozenset({CANCELLATION})

    class Options(Model):
        back_end: BackEnd = "cp-sat"
        """The MILP solver. Only `cp-sat` keeps closely to a work budget."""
        cycle_basis: Basis = "span"
        """What the spanning tree behind the cycles has least of."""

    options: Options

    @hookimpl
    def solve(
        self, network: EventNetwork, budget: Budget, start: Schedule | None, context: Context
    ) -> Solution:
        best = Incumbent(network, Effort(budget, context.progress))
        from railtakt_plugins._shared.periodic.sat.first_schedule import begin
        from railtakt_plugins._shared.periodic.sat.mending import retime
        from railtakt_plugins.macro.cycle_milp.engine import improve

        with best.effort.until_interrupted():
            mended = begin(best, start)
            if not mended:
                retime(best)
                improve(best, self.options.back_end, self.options.cycle_basis)
        return best.solution()
