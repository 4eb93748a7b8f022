"""Reading input files as the built-in readers do, with errors that name the file and the line."""

from collections.abc import Sequence
from pathlib import Path
from typing import NoReturn

from railtakt.hookspecs import Context
from railtakt.model.limits import LARGEST
from railtakt.toolkit.files import delimited, text
from railtakt.toolkit.files.unused import UnusedContent


def opening(path: Path) -> str:
    """The first 64 kB of a file as text, to recognise its format by. It is empty for a folder."""
    return text.opening(path)


def read_text(path: Path, context: Context) -> str:
    """A file's text, with plain line ends. An encoding that had to be guessed is listed."""
    return text.read_text(path, context.assume)


def read_table(path: Path, columns: Sequence[str], context: Context) -> list["TableRow"]:
    """The rows of a CSV file, as any spreadsheet saves it, whose header names these columns.

    The header may have a title above it, and its columns in any order and letter case. The result
    reports further columns as not used.
    """
    unused = UnusedContent()
    rows = delimited.read_table(path, columns, assume=context.assume, unused=unused)
    unused.tell(context.warn, context.assume)
    return [TableRow(row, columns) for row in rows]


class TableRow:
    """A row from `read_table`. Each method raises an `InputError` that names the file and line."""

    def __init__(self, row: delimited.Row, columns: Sequence[str]) -> None:
        self._row, self._columns = row, list(columns)

    def text(self, column: str) -> str:
        """The cell in this column, which must not be empty."""
        if not (cell := self._row.cells[self._columns.index(column)]):
            self._row.fail(f'the column "{column}" is empty. Fill it in.')
        return cell

    def number(self, column: str, least: float = -LARGEST, most: float = LARGEST) -> float:
        """The number in this column, written with a decimal point or a decimal comma."""
        return self._row.number(self._columns.index(column), column, least, most)

    def fail(self, cause: str) -> NoReturn:
        """Refuse the row. `cause` says what is wrong with it, and the way out."""
        self._row.fail(cause)
