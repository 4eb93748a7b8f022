"""The `saturation` study: how many more trains fit, after Delorme, Gandibleux and Rodriguez."""

from railtakt.hookspecs import Context, Plugin, hookimpl
from railtakt.model import Plan, Proposal
from railtakt_plugins.studies.saturation.choices import PathChoices
from railtakt_plugins.studies.saturation.existing_trains import ExistingTrains
from railtakt_plugins.studies.saturation.options import SaturationOptions
from railtakt_plugins.studies.saturation.requests import requests_of
from railtakt_plugins.studies.saturation.variants import RouteVariants


class Saturation(Plugin):
    """Adds required and optional trains to a timetable until no more fit. It moves no train."""

    Options = SaturationOptions
    options: SaturationOptions

    @hookimpl
    def study(self, plan: Plan | None, context: Context) -> Proposal:
        from railtakt_plugins.studies.saturation.proposal import ProposalWriter
        from railtakt_plugins.studies.saturation.search import SaturationSearch

        options, base = self.options, plan or Plan(period=context.scenario.service.period)
        requests, existing = requests_of(options, base, context), ExistingTrains(base)
        variants = list(RouteVariants(base, existing, options.routes, context).of(requests))
        context.progress("collisions")
        choices = PathChoices(requests, variants, base)
        found = SaturationSearch(choices, existing, options, context).run()
        return ProposalWriter(choices, existing, options, context).proposal(found)
