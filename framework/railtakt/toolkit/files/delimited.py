"""Reading tables of plain fields, as LinTim, PESPlib and spreadsheets write them."""

import csv
import math
import re
import unicodedata
from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from pathlib import Path
from typing import NamedTuple, NoReturn, TypeVar

from railtakt.model import InputError
from railtakt.model.limits import LARGEST, MOST_PROBLEMS
from railtakt.model.naming import nearest, shortened
from railtakt.model.typed_values import THOUSANDS
from railtakt.toolkit.files.text import Assume, read_text
from railtakt.toolkit.files.unused import Unused, UnusedContent, is_label

T = TypeVar("T")
_NUMBER = re.compile(r"[+-]?(\d++([.,]\d*+)?|[.,]\d++)([eE][+-]?\d++)?", re.ASCII)
_GROUPED = re.compile(
    r"(?P<whole>[+-]?[1-9]\d{0,2}(?P<mark>[ \u00a0\u202f'’.,])\d{3}(?:(?P=mark)\d{3})*+)"
    r"(?P<decimals>(?!(?P=mark))[.,]\d++)?",
    re.ASCII,
)
"""A number with a mark between its thousands, such as 1'250 or 1.250,5."""
_ERROR_VALUE = re.compile(r"#(?:[A-Z/0]+[!?]|N/A)")
_COMMENT = re.compile(r'^((?:[^"#]++|"[^"]*+")*+)#.*')
_OPEN_QUOTE = re.compile(r'(?:^|[;,\t]) *"(?:[^"]|"")*+\Z')
_ROW_NUMBERS = ("", "id", "no", "nr", "row", "index", "unnamed0")
_TOTALS = ("total", "totals", "grandtotal", "sum", "summe", "gesamt")
_MOST_TITLE_ROWS = 30
_MOST_CELL_LINES = 20


class Row(NamedTuple):
    file: Path
    line: int
    cells: list[str]
    decimal: str = "."
    """The decimal mark that the file's numbers show."""
    doubtful: frozenset[str] = frozenset()
    """Numbers such as 1.208 whose column suggests that the point parts thousands."""

    def fail(self, cause: str) -> NoReturn:
        raise InputError(f"{self.file}, line {self.line}: {cause}")

    def require(self, columns: Sequence[str], optional: int = 0) -> None:
        """The row must have these columns, of which the last `optional` may be absent."""
        if not len(columns) - optional <= len(self.cells) <= len(columns):
            self.fail(f"it has {len(self.cells)} fields. Write {'; '.join(columns)}.")

    def number(
        self, column: int, name: str, least: float = -LARGEST, most: float = LARGEST
    ) -> float:
        text = self.cells[column]
        if not _NUMBER.fullmatch(text) and (grouped := _GROUPED.fullmatch(text)):
            text = grouped["whole"].replace(grouped["mark"], "") + (grouped["decimals"] or "")
        if not is_number(text):
            self.fail(f'the {name} "{shortened(text)}" is no number. Write it like 1234 or 1234.5.')
        if text in self.doubtful or (self.decimal not in text and THOUSANDS.fullmatch(text)):
            whole, rest = text[:-4], text[-3:]
            self.fail(
                f'the {name} "{text}" is ambiguous: its mark may part thousands or decimals. '
                f"Write {whole}{rest} or {whole}{self.decimal}{rest}0."
            )
        if not least <= (value := float(text.replace(",", "."))) <= most:
            self.fail(
                f"the {name} {shortened(text)} is out of range. Keep it from {least:g} to {most:g}."
            )
        return value

    def whole(self, column: int, name: str, least: float = -LARGEST, most: float = LARGEST) -> int:
        value = self.number(column, name, least, most)
        if value % 1:
            self.fail(f"the {name} {self.cells[column]} is no whole number. Use a finer time unit.")
        return math.floor(value)


def is_number(text: str) -> bool:
    return bool(_NUMBER.fullmatch(text) or _GROUPED.fullmatch(text))


def read_table(
    file: Path,
    columns: Sequence[str],
    optional: Sequence[str] = (),
    assume: Assume | None = None,
    unused: UnusedContent | None = None,
) -> list[Row]:
    """The rows below the header, each with the cells of `columns` and then of `optional`.

    The header may have a title above it, any order and letter case, and further columns, which
    are noted in `unused`. A column with several names is given as "origin|from".
    """
    return below_header(
        read_rows(file, comments=False, assume=assume), file, columns, optional, unused
    )


def below_header(
    rows: list[Row],
    file: Path,
    columns: Sequence[str],
    optional: Sequence[str] = (),
    unused: UnusedContent | None = None,
) -> list[Row]:
    """Pick the columns as `read_table` does, from rows that are read already."""
    needed = ", ".join(map(_title, columns))
    if not rows:
        raise InputError(f"{file}: it is empty. It needs the columns {needed}.")
    header = max(
        rows[:_MOST_TITLE_ROWS], key=lambda row: sum(map(bool, _column_numbers(row, columns)))
    )
    places = _column_numbers(header, (*columns, *optional))
    taken = {place for matching in places for place in matching}
    others = [cell for place, cell in enumerate(header.cells) if cell and place not in taken]
    for column in (
        column for column, matching in zip(columns, places, strict=False) if not matching
    ):
        near = nearest(_title(column), others)
        hint = f'Is it "{near}"? ' if near else ""
        header.fail(f'no column "{_title(column)}". {hint}The header must name {needed}.')
    return _by_header(header, rows[rows.index(header) + 1 :], (*columns, *optional), unused)


def read_each(rows: Iterable[Row], read: Callable[[Row], T]) -> list[T]:
    """What `read` makes of each row. Faulty rows are reported together, each cause once."""
    values, problems = [], dict[str, str]()
    for row in rows:
        try:
            values.append(read(row))
        except InputError as error:
            place = f"{row.file}, line {row.line}: "
            cause = str(error).removeprefix(place)
            problems.setdefault(cause, place + cause)
            if len(problems) >= MOST_PROBLEMS:
                break
    if problems:
        raise InputError(*problems.values())
    return values


def _title(column: str) -> str:
    return column.partition("|")[0]


def _column_key(name: str) -> str:
    """One spelling for dwell_s, Dwell (s) and DWELL S."""
    return re.sub(r"[\W_]+", "", name.casefold())


def _column_numbers(header: Row, columns: Sequence[str]) -> list[list[int]]:
    """For each column, where the first of its names that the header has stands."""
    keys = list(enumerate(map(_column_key, header.cells)))
    found = []
    for column in columns:
        by_name = (
            [at for at, key in keys if key == _column_key(name)] for name in column.split("|")
        )
        found.append(next(filter(None, by_name), []))
    return found


def _by_header(
    header: Row, rows: list[Row], columns: Sequence[str], unused: UnusedContent | None
) -> list[Row]:
    width, places = len(header.cells), _column_numbers(header, columns)
    for column, matching in zip(columns, places, strict=True):
        if len(matching) > 1:
            header.fail(f'more than one column is called "{_title(column)}". Keep one.')
    rows, picked = [row for row in rows if row.cells != header.cells], []
    if _ends_with_a_total(rows):
        total = rows.pop()
        if unused:
            sums = Unused(total.file.name, key="the row of totals", matters=False)
            unused.note(sums, f"line {total.line}")
    if unused:
        note_other_columns(
            header, rows, {place for matching in places for place in matching}, unused
        )
    for row in rows:
        if len(row.cells) > width:
            row.fail(
                f"it has {len(row.cells)} fields, and the header {width}. "
                "Write decimals with a point, and put quotes around a name with a comma."
            )
        cells = row.cells + [""] * (width - len(row.cells))
        picked.append(
            row._replace(cells=[cells[matching[0]] if matching else "" for matching in places])
        )
    return picked


def _ends_with_a_total(rows: list[Row]) -> bool:
    """Whether the last row has only numbers beside a word such as Total, which no other has."""
    words = [cell for cell in rows[-1].cells if cell and not is_number(cell)] if rows else []
    if len(rows) < 2 or len(words) != 1 or _column_key(words[0]) not in _TOTALS:
        return False
    return not any(words[0] in row.cells for row in rows[:-1])


def note_other_columns(
    header: Row, rows: list[Row], taken: Collection[int], unused: UnusedContent
) -> None:
    """Note the columns that are not `taken` and hold a value.

    A column that numbers the rows or has remarks changes nothing.
    """
    for place, title in enumerate(header.cells):
        if place not in taken and any(any(row.cells[place : place + 1]) for row in rows):
            matters = not (is_label(title) or _column_key(title) in _ROW_NUMBERS)
            name = f'the column "{shortened(title)}"' if title else f"column {place + 1}"
            unused.note(Unused(header.file.name, key=name, matters=matters))


def read_rows(file: Path, comments: bool = True, assume: Assume | None = None) -> list[Row]:
    text = read_text(file, assume)
    rows = list(split_rows(text, file, comments))
    if re.search(r"\d,\d", text) and _shows_decimals(rows, ","):
        return [row._replace(decimal=",") for row in rows]
    if re.search(r"\d\.\d{3}", text) and not _shows_decimals(rows, "."):
        doubtful = _doubtful_thousands(rows)
        return [row._replace(doubtful=doubtful) for row in rows]
    return rows


def _shows_decimals(rows: list[Row], mark: str) -> bool:
    """Whether any number has this mark where it cannot part thousands."""
    cells = (cell for row in rows for cell in row.cells if mark in cell)
    return any(_NUMBER.fullmatch(cell) and not THOUSANDS.fullmatch(cell) for cell in cells)


def _doubtful_thousands(rows: list[Row]) -> frozenset[str]:
    """Numbers such as 1.208 in a column that also has 850, where the point may part thousands."""
    cells = [pair for row in rows for pair in enumerate(row.cells)]
    whole = {column for column, cell in cells if cell.isdecimal() and cell.strip("0")}
    return frozenset(cell for at, cell in cells if at in whole and THOUSANDS.fullmatch(cell))


def split_rows(text: str, file: Path, comments: bool = True) -> Iterator[Row]:
    """The rows that hold anything, trimmed. Fields part at semicolons, else tabs, else commas.

    With `comments`, a # outside quotes ends the line.
    """
    lines = unicodedata.normalize("NFC", text).replace("\r\n", "\n").replace("\r", "\n").split("\n")
    lines = ["" if line.startswith(("sep=", '"sep=', "```")) else line for line in lines]
    if comments:
        lines = [_without_comment(line) if "#" in line else line for line in lines]
    separator = _separator(lines)
    for number, line in _records(lines, file):
        try:
            quoted = csv.reader([line], delimiter=separator, skipinitialspace=True)
            cells = [
                cell.strip() for cell in (next(quoted) if '"' in line else line.split(separator))
            ]
        except csv.Error as error:
            raise InputError(f"{file}, line {number}: {error}. Check its quotes.") from None
        while cells and not cells[-1]:
            cells.pop()
        if cells:
            yield Row(file, number, cells)


def _separator(lines: list[str]) -> str:
    """The mark that most rows have. The later rows decide, since the first may be a title."""
    sample = [re.sub(r'"[^"]*"', "", line) for line in lines[:1000] if line.strip(" \t;,")]
    sample = sample[len(sample) // 2 :]
    rows_with = {mark: sum(mark in line for line in sample) for mark in ";\t,"}
    return max(rows_with, key=rows_with.__getitem__)


def _records(lines: list[str], file: Path) -> Iterator[tuple[int, str]]:
    """Each line with its number; several as one, where a quoted field runs over them."""
    numbered = enumerate(lines, 1)
    for number, first in numbered:
        line = first
        while line.count('"') % 2 and _OPEN_QUOTE.search(line):
            following = next(numbered, None)
            if following is None or following[0] - number > _MOST_CELL_LINES:
                raise InputError(f"{file}, line {number}: a quote is not closed. Close it.")
            line += "\n" + following[1]
        yield number, line


def _without_comment(line: str) -> str:
    """A spreadsheet's error value is no comment: its row, or the rest of it, must not vanish."""
    if _ERROR_VALUE.match(line, line.index("#")):
        return line
    return "" if line.lstrip('" \t').startswith("#") else _COMMENT.sub(r"\1", line)


def without_heading(
    rows: list[Row], columns: Sequence[str] = (), unused: UnusedContent | None = None
) -> list[Row]:
    """The rows of a table of numbers that needs no header, without any title and column names.

    If a header does name all of `columns`, they are taken by name and others noted in `unused`.
    """
    for number, row in enumerate(rows):
        if columns and all(_column_numbers(row, columns)):
            return _by_header(row, rows[number + 1 :], columns, unused)
        is_label = len(row.cells) < min(len(columns), 3) and not is_number(row.cells[0])
        if any(map(is_number, row.cells)) and not (is_label or row.cells[0].endswith(":")):
            return rows[number:]
    return []
