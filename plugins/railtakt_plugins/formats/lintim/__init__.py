"""The LinTim formats: .giv files, and the .csv files of TimPassLib that derive from them."""

from pathlib import Path
from typing import Annotated

from pydantic import Field

from railtakt.hookspecs import Content, Context, Plugin, hookimpl
from railtakt.model import Model, Result, Scenario, Source
from railtakt.model.limits import MOST_INSTANCE_STEPS
from railtakt.model.quantities import Count
from railtakt_plugins.formats.lintim.files import locate
from railtakt_plugins.formats.lintim.reader import read_instance
from railtakt_plugins.formats.lintim.writer import units_a_step, write_network, write_timetable


class LinTim(Plugin):
    """Reads LinTim and TimPassLib instances, and writes timetables and event networks for them."""

    class Options(Model):
        period: Annotated[Count, Field(gt=0, le=MOST_INSTANCE_STEPS)] | None = None
        """In the files' time unit. By default the config file's period_length, else 60."""
        od: bool = True
        """Whether to read an OD matrix. Without one, the activities' own weights count."""

    options: Options

    @hookimpl
    def read(self, source: Source) -> Scenario | None:
        files = locate(source.path)
        if files is None:
            return None
        files = files if self.options.od else files._replace(od=None)
        return read_instance(files, self.options.period)

    @hookimpl
    def write(self, result: Result, folder: Path) -> None:
        network, schedule = result.plan.network, result.plan.schedule
        if network and schedule:
            timpass = bool(result.scenario.network and result.scenario.demand)
            # The timetable of an instance is in that instance's own time unit.
            units = 1 if result.scenario.network else units_a_step(network)
            write_timetable(network, schedule, folder, timpass, units)

    @hookimpl
    def export(self, content: Content, target: Path, context: Context) -> None:
        network = content.network
        target.mkdir()
        write_network(network, content.scenario.demand, target, context.warn)
        if content.plan and content.plan.schedule:
            write_timetable(network, content.plan.schedule, target, units=units_a_step(network))
            for line in content.plan.schedule.cancelled:
                context.warn(f'Line "{line}" is cancelled; the timetable omits its events.')
