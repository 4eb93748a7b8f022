"""A constraint: one line leaves a halt a fixed time after another."""

from collections.abc import Sequence

from railtakt import Plugin, hookimpl, sdk
from railtakt.hookspecs import Context
from railtakt.model import Duration, EventNetwork, Model, Run


class SevenMinutes(Plugin):
    """Keeps two lines of one direction apart at a point that would otherwise have no events."""

    api_version = 1

    class Options(Model):
        first: str
        second: str
        at: str
        going_to: str | None = None
        apart: Duration = 420

    options: Options

    def timed_points(self) -> list[str]:
        return [self.options.at]

    @hookimpl
    def constrain(
        self, network: EventNetwork, runs: Sequence[Run], context: Context
    ) -> EventNetwork:
        asked, requirements = self.options, sdk.Requirements(network, runs, context)
        first = requirements.departures(asked.first, asked.at, asked.going_to)
        second = requirements.departures(asked.second, asked.at, asked.going_to)
        requirements.follow(first, second, asked.apart, asked.apart)
        return requirements.network()
