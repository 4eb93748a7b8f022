"""The `hubs` study: which stations the running times allow to be hubs together."""

from collections.abc import Sequence

from railtakt.hookspecs import Context, Plugin, hookimpl
from railtakt.model import Bounds, Evaluation, Hub, InputError, Model, Plan, find
from railtakt.model.intention import HUB_TIME, Interval
from railtakt.model.naming import listing
from railtakt_plugins.studies.hubs.links import Takt, links_of


class Hubs(Plugin):
    """Tests which stations can be zero and half hubs together, and what each link would lose."""

    class Options(Model):
        stations: tuple[str, ...] = ()
        """The most important first; by default those of the project's `[[hubs]]`."""
        time: Bounds | None = None
        """From any arrival at a hub to any departure; by default as under `[[hubs]]`."""
        interval: Interval | None = None
        """How often the trains meet at a hub; by default as under `[[hubs]]`."""

    options: Options

    @hookimpl
    def study(self, plan: Plan | None, context: Context) -> Evaluation:
        from railtakt_plugins.studies.hubs.report import HubReport

        service, layout = context.scenario.service, context.scenario.infrastructure
        if service.period is None:
            raise InputError('hubs need a period. Set period, such as "60min".')
        if plan is None:
            raise InputError("hubs need the lines' runs. Give the study a result as its base.")
        asked = self.options.stations or [hub.at for hub in service.hubs]
        if not asked:
            raise InputError("no stations are chosen. Name some, or add [[hubs]] to the project.")
        stations = {find(layout.points, name, "point").id: name for name in asked}
        stated = [
            hub for hub in service.hubs if find(layout.points, hub.at, "point").id in stations
        ]
        takt = self._takt(service.period, stated, context)
        runs = [trajectory.run for trajectory in plan.trajectories.values()]
        served = {visit.point for run in runs for visit in run.path.visits if visit.stops}
        if idle := [name for point, name in stations.items() if point not in served]:
            raise InputError(*(f'no line stops at "{name}", so it is no hub.' for name in idle))
        links = links_of(runs, stations, takt)
        return HubReport(list(stations), links, takt, layout.point_names).evaluation()

    def _takt(self, period: float, stated: Sequence[Hub], context: Context) -> Takt:
        """One for all the stations: that of the options, else of the first of their hubs."""
        options = self.options

        def takt_of(interval: float | None, time: Bounds) -> Takt:
            return Takt(period, options.interval or interval or period, options.time or time)

        takts = [takt_of(hub.interval, hub.time) for hub in stated]
        takt = takts[0] if takts else takt_of(None, HUB_TIME)
        if abs((meetings := period / takt.interval) - max(round(meetings), 1)) > 1e-9:
            raise InputError(f"the hubs' interval of {takt.interval:g} s must divide the period.")
        pairs = zip(stated, takts, strict=True)
        if odd := [f'"{hub.at}"' for hub, asked in pairs if asked != takt or hub.lines]:
            context.warn(
                f"The study has all lines meet every {takt.interval:g} s, with {takt.change[0]:g} "
                f"to {takt.change[1]:g} s to change. [[hubs]] asks otherwise at {listing(odd)}."
            )
        return takt
