"""The railML format: versions 2.1 to 3.3 in, 2.5 out."""

from pathlib import Path

from railtakt.hookspecs import Content, Plugin, hookimpl
from railtakt.model import Result, Scenario, Source
from railtakt_plugins.formats.railml.options import RailmlOptions


class RailML(Plugin):
    """Reads railML 2.1 to 2.5 and 3.1 to 3.3, plain or zipped, and writes railML 2.5."""

    suffixes = (".railml", ".xml")

    class Options(RailmlOptions):
        """What to take from a file that offers a choice."""

    options: Options

    @hookimpl
    def read(self, source: Source) -> Scenario | None:
        from railtakt_plugins.formats.railml.reader import read_source

        return read_source(source, self.options.replace(date=source.date or self.options.date))

    @hookimpl
    def write(self, result: Result, folder: Path) -> None:
        from railtakt_plugins.formats.railml.export import write_result

        write_result(result, folder)

    @hookimpl
    def export(self, content: Content, target: Path) -> None:
        from railtakt_plugins.formats.railml.export import write_content

        write_content(content.scenario, content.plan, target)
