"""The `spreadsheet` format: a timetable in a CSV file or an XLSX workbook."""

import re

from railtakt.hookspecs import Context, Plugin, hookimpl
from railtakt.model import InputError, Scenario, Source
from railtakt.toolkit.files.unused import Unused, UnusedContent
from railtakt_plugins.formats.spreadsheet.assembly import Assembly
from railtakt_plugins.formats.spreadsheet.call_rows import header_of, trains_in_rows
from railtakt_plugins.formats.spreadsheet.listing import ListedTrain, Problems
from railtakt_plugins.formats.spreadsheet.options import TableOptions
from railtakt_plugins.formats.spreadsheet.sheets import Sheet, sheets_of
from railtakt_plugins.formats.spreadsheet.train_columns import trains_in_columns
from railtakt_plugins.formats.spreadsheet.words import Headings

_CLOCK_TIME = re.compile(r"\d\d?:\d\d(:\d\d)?")


class Spreadsheet(Plugin):
    """Reads a timetable from CSV or XLSX: a row for each call, or a column for each train."""

    reads_last = True

    class Options(TableOptions):
        """The choices that a table leaves to its reader."""

    options: Options

    @hookimpl
    def read(self, source: Source, context: Context) -> Scenario | None:
        guesses: list[str] = []
        unused, problems, trains = UnusedContent(), Problems(), list[ListedTrain]()
        sheets = sheets_of(source.path, self.options, guesses.append, unused)
        for sheet in sheets:
            with problems.collected():
                trains += (own := self._trains(sheet, unused))
                if sheet.rows and not own:
                    name = f'the sheet "{sheet.name}"'
                    unused.note(Unused(source.path.name, key=name, matters=_has_times(sheet)))
        problems.raise_any()
        if not trains:
            if any(sheet.name or _has_times(sheet) for sheet in sheets):
                raise InputError(
                    f"{source.path}: no timetable is recognised in it. It needs the columns train, "
                    "station, arrival and departure, or stations down and train numbers across. "
                    "Give other headings under [plugins.spreadsheet.columns]."
                )
            return None
        if "timetable" not in source.use:
            return Scenario()
        read = Assembly(source, self.options, context.scenario.infrastructure).scenario(trains)
        return read.replace(
            assumptions=(*guesses, *read.assumptions),
            warnings=(*read.warnings, *unused.warnings()),
            ignored=unused.ignored(),
        )

    def _trains(self, sheet: Sheet, unused: UnusedContent) -> list[ListedTrain]:
        headings = Headings(self.options.columns)
        if header := header_of(sheet, headings):
            return trains_in_rows(sheet, *header, headings, unused)
        return trains_in_columns(sheet, headings, unused)


def _has_times(sheet: Sheet) -> bool:
    return any(_CLOCK_TIME.fullmatch(cell.text) for row in sheet.rows for cell in row)
