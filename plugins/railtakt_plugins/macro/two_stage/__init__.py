"""The `two-stage` solver: first the most stable orders, then the buffers between the trains."""

from railtakt.hookspecs import Context, Plugin, hookimpl
from railtakt.model import (
    CANCELLATION,
    Budget,
    EventNetwork,
    Model,
    NonNegative,
    Schedule,
    Solution,
)
from railtakt_plugins._shared.periodic.effort import Effort
from railtakt_plugins._shared.periodic.incumbent import Incumbent
from railtakt_plugins.macro.two_stage.objective import Aim, Objective

FOR_CANCELLATIONS = 0.5
"""The share of the budget that may go into cancelling less, which the two stages cannot change."""


class TwoStage(Plugin):
    """Orders the trains for the least cycle time, then spreads the spare time as buffers."""

    supports = frozenset({CANCELLATION})

    class Options(Model):
        objective: Objective = "MaxMin+"
        """How the second stage places the buffers between trains."""
        buffer_weight: NonNegative = 0.1
        """What a second of buffer is worth, in MaxBuffer and HalfBuffer+."""
        supplement_weight: NonNegative = 1
        """What a second more of a run, dwell or connection costs, in MaxBuffer and HalfBuffer+."""

    options: Options

    @hookimpl
    def solve(
        self, network: EventNetwork, budget: Budget, start: Schedule | None, context: Context
    ) -> Solution:
        best = Incumbent(network, Effort(budget, context.progress))
        from railtakt_plugins._shared.periodic.sat.first_schedule import begin
        from railtakt_plugins._shared.periodic.sat.moves import Moves
        from railtakt_plugins.macro.two_stage.buffers import place_buffers
        from railtakt_plugins.macro.two_stage.compression import CompressedBounds
        from railtakt_plugins.macro.two_stage.ordering import Ordering
        from railtakt_plugins.macro.two_stage.train_orders import TrainOrders

        options = self.options
        aim = Aim(options.objective, options.buffer_weight, options.supplement_weight)
        with best.effort.until_interrupted():
            mended = begin(best, start)
            if best.schedule and best.schedule.cancelled and not mended:
                Moves(best).improve(patience=1, share=FOR_CANCELLATIONS)
            if best.schedule:
                first = TrainOrders(CompressedBounds(network, best.schedule), best.schedule)
                stable = first if mended else Ordering(first, best.effort).most_stable()
                return place_buffers(stable, aim).replace(interrupted=best.effort.interrupted)
        return best.solution()
