"""The `blocking-times` aggregation plugin."""

from collections.abc import Sequence

from railtakt.hookspecs import Context, Plugin, hookimpl
from railtakt.model import EventNetwork, Run
from railtakt_plugins._shared.aggregation import EventOptions, aggregate


class BlockingTimes(Plugin):
    """Headways from the blocking times of each two trains, on every resource that they share."""

    class Options(EventOptions):
        pass

    options: Options

    @hookimpl
    def aggregate(self, runs: Sequence[Run], cautious: bool, context: Context) -> EventNetwork:
        return aggregate(runs, cautious, context.realise, self.options, context)
