"""The `gtfs` format: a timetable as a GTFS Schedule feed."""

from pathlib import Path

from railtakt.hookspecs import Content, Context, Plugin, hookimpl
from railtakt.model import InputError, Result, Scenario, Source
from railtakt_plugins.formats.gtfs.feed import tables, write_feed
from railtakt_plugins.formats.gtfs.options import FeedOptions, ReadingOptions


class Gtfs(Plugin):
    """Reads a GTFS feed onto the map, and writes the trains as one."""

    suffixes = (".zip",)
    reads_last = True

    class Options(FeedOptions, ReadingOptions):
        """The choices in reading a feed, and what a written one must state."""

    options: Options

    def require_options(self, slot: str) -> None:
        if slot == "write":
            self.options.dates()

    @hookimpl
    def read(self, source: Source, context: Context) -> Scenario | None:
        from railtakt_plugins.formats.gtfs.reading import read_feed

        return read_feed(source, self.options, context.scenario)

    @hookimpl
    def write(self, result: Result, folder: Path, context: Context) -> None:
        plan, points = result.plan, result.scenario.infrastructure.points
        try:
            feed = tables(plan.trains, plan.period, points, self.options, context)
        except InputError as error:  # the run's other files are worth keeping
            context.warn(f"No GTFS feed is written: {' '.join(error.problems)}")
            return
        if result.status != "ok":
            context.warn(f'The GTFS feed holds a timetable whose status is "{result.status}".')
        write_feed(feed, folder / "gtfs.zip")

    @hookimpl
    def export(self, content: Content, target: Path, context: Context) -> None:
        scenario = content.scenario
        period = content.plan.period if content.plan else scenario.service.period
        points = scenario.infrastructure.points
        write_feed(tables(scenario.timetable, period, points, self.options, context), target)
