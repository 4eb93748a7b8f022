"""The `saturation` study: how many more trains fit, after Delorme, Gandibleux and Rodriguez."""

from railtakt.hookspecs import Context, Plugin, hookimpl
from railtakt.model import Plan, Proposal
from railtakt_plugins.studies.saturation.choices import Choices
from railtakt_plugins.studies.saturation.obstacles import Obstacles
from railtakt_plugins.studies.saturation.options import SaturationOptions
from railtakt_plugins.studies.saturation.requests import requests_of
from railtakt_plugins.studies.saturation.variants import Variants


class Saturation(Plugin):
    """Adds required and optional trains to a timetable until no more fit. It moves no train."""

    Options = SaturationOptions
    options: SaturationOptions

    @hookimpl
    def study(self, plan: Plan | None, context: Context) -> Proposal:
        from railtakt_plugins.studies.saturation.findings import Findings
        from railtakt_plugins.studies.saturation.search import Search

        options, base = self.options, plan or Plan(period=context.scenario.service.period)
        requests, obstacles = requests_of(options, base, context), Obstacles(base)
        variants = list(Variants(base, obstacles, options.routes, context).of(requests))
        context.progress("collisions")
        choices = Choices(requests, variants, base)
        found = Search(choices, obstacles, options, context).run()
        return Findings(choices, obstacles, options, context).proposal(found)
