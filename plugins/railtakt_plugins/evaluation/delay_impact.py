"""Wüst's cumulative delay impact: how much delay one late event causes everywhere else."""

from typing import Annotated

from pydantic import Field

from railtakt.hookspecs import Context, Plugin, hookimpl
from railtakt.model import Duration, Evaluation, Model, Plan
from railtakt.toolkit.delays.sources import PlanGraphs, caveat
from railtakt.toolkit.reporting.tables import indicator, table, totals
from railtakt.toolkit.timetable.train_labels import TrainLabels
from railtakt_plugins._shared.delay_spread import delay_impacts


class DelayImpact(Plugin):
    """Delays each event in turn, and sums what is left of that delay at every other event."""

    class Options(Model):
        kappa: Annotated[Duration, Field(gt=0)] = 180
        """The initial delay."""
        gamma: Annotated[float, Field(ge=1, le=10)] = 1
        """The power to which each remaining delay, in seconds, is raised."""

    options: Options

    @hookimpl
    def evaluate(self, plan: Plan, context: Context) -> Evaluation | None:
        options = self.options
        if (graph := context.shared(PlanGraphs, plan).precedences(context.assume)) is None:
            return None
        impacts, listed = delay_impacts(graph, options.kappa, options.gamma), graph.listed
        caused, suffered = impacts.caused[listed], impacts.suffered[listed]
        events = [graph.events[event] for event in listed]
        unit = "_s" if options.gamma == 1 else ""
        columns = f"impact{unit} suffered{unit}"
        rows = zip(map(graph.row, listed), caused, suffered, impacts.reached[listed], strict=True)
        worst = events[int(caused.argmax())]
        who = TrainLabels(plan.trains)(worst.who)
        place = f" at {worst.station}" if worst.station else ""
        return Evaluation(
            verdict=(
                f"A delay of {options.kappa:g} s does most harm to the network when it strikes "
                f"{who}{place}, where its impact is {caused.max():.0f}.{caveat(graph)}"
            ),
            indicators=(
                indicator(f"total_delay_impact{unit}", "Total delay impact", caused.sum()),
                indicator(f"mean_delay_impact{unit}", "Mean delay impact", caused.mean()),
                indicator(f"max_delay_impact{unit}", "Largest delay impact", caused.max()),
            ),
            tables={
                "events": table(
                    "Delay impact by event",
                    f"{graph.COLUMNS} {columns} events_delayed",
                    ((*event, *figures) for event, *figures in rows),
                ),
                "lines": table(
                    "Delay impact by line",
                    f"line events {columns}",
                    totals((event.line for event in events), caused, suffered),
                ),
                "stations": table(
                    "Delay impact by station",
                    f"point events {columns}",
                    totals((event.station for event in events), caused, suffered),
                ),
            },
        )
