"""The cells of a CSV file or a workbook, as text."""

import datetime
import re
import unicodedata
import warnings
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from railtakt.model import InputError
from railtakt.model.limits import MEGABYTE
from railtakt.model.naming import spelt_as, suggestion
from railtakt.toolkit.files.archive import is_zip, opened_zip, require_unpackable
from railtakt.toolkit.files.delimited import split_rows
from railtakt.toolkit.files.spreadsheet import unguarded
from railtakt.toolkit.files.text import Assume, opening, read_text
from railtakt.toolkit.files.unused import Unused, UnusedContent
from railtakt_plugins.formats.spreadsheet.options import TableOptions

MOST_CSV_BYTES = 32 * MEGABYTE
MOST_WORKBOOK_BYTES = 128 * MEGABYTE
MOST_CELLS = 5_000_000
_TEXT_SUFFIXES = (".csv", ".tsv", ".tab")
_TIME_IN_A_FIELD = re.compile(r"""[;,|\t][ "]*\d{1,2}[:.h]\d\d""")
_PLAIN_CHARACTERS = {code: code - 0xFEE0 for code in range(0xFF01, 0xFF5F)} | dict.fromkeys(
    (0, 0x200B, 0xFEFF)
)
"""Full-width letters and digits become plain ones, and invisible characters are dropped."""
_GROUPED = re.compile(r"[1-9]\d{0,2}[ ,.'’]\d{3}", re.ASCII)
_FLOAT = re.compile(r"\d{1,9}\.0+|\d(\.\d{1,9})?E\+0\d", re.ASCII)
_EXCEL_DAY_0 = datetime.datetime(1899, 12, 31)


class Cell(NamedTuple):
    text: str
    row: int
    """As the user's program counts, from 1."""
    column: int
    """From 0."""

    def as_name(self) -> "Cell":
        """For a train's or a track's number, which a spreadsheet may show as 4701.0 or 4,701."""
        if _GROUPED.fullmatch(self.text):
            return self._replace(text=re.sub(r"\D", "", self.text))
        if _FLOAT.fullmatch(self.text):
            return self._replace(text=f"{float(self.text):.12g}")
        return self


class Sheet(NamedTuple):
    file: Path
    name: str | None
    """None for a CSV file."""
    rows: list[list[Cell]]
    """Those that hold anything, all of one length."""

    @property
    def place(self) -> str:
        return f'{self.file}, sheet "{self.name}"' if self.name else str(self.file)

    def where(self, cell: Cell) -> str:
        if self.name is None:
            return f"line {cell.row}, column {column_letters(cell.column)}"
        return f"cell {column_letters(cell.column)}{cell.row}"

    def error(self, cell: Cell, cause: str) -> InputError:
        return InputError(f"{self.place}, {self.where(cell)}: {cause}")

    def transposed(self) -> "Sheet":
        columns = [list(cells) for cells in zip(*self.rows, strict=True)]
        return self._replace(rows=[cells for cells in columns if any(c.text for c in cells)])


def column_letters(column: int) -> str:
    return (column_letters(column // 26 - 1) if column >= 26 else "") + chr(65 + column % 26)


def sheets_of(
    path: Path, options: TableOptions, assume: Assume, unused: UnusedContent
) -> list[Sheet]:
    """Empty if the file is no table."""
    if is_zip(path):
        with opened_zip(path) as archive:
            if "xl/workbook.xml" not in archive.namelist():
                return []
            require_unpackable(path, archive.infolist(), MOST_WORKBOOK_BYTES)
        return _workbook_sheets(path, options.sheets, unused)
    start = opening(path)
    if not start or 50 * start.count("\0") > len(start):
        return []
    has_times = not start.startswith(("<", "{")) and len(_TIME_IN_A_FIELD.findall(start)) > 1
    if not (has_times or path.suffix.lower() in _TEXT_SUFFIXES):
        return []
    try:
        text = read_text(path, assume, MOST_CSV_BYTES, options.encoding)
    except InputError as error:
        hint = " Or name it in plugins.spreadsheet.encoding." * ("encoding" in str(error))
        raise InputError(f"{error}{hint}") from None
    if _is_parted_by_bars(text):
        text = text.replace("\t", " ").replace("|", "\t")
    rows = [(row.line, row.cells) for row in split_rows(text, path, comments=False)]
    return [_sheet(path, None, rows)]


def _is_parted_by_bars(text: str) -> bool:
    """Whether | parts the fields, and is not the mark for a pass."""
    lines = [line for line in text[:65536].split("\n") if line.strip()]
    later = lines[len(lines) // 2 :]
    return all("|" in line for line in later) and not all(
        re.search("[;,\t]", line) for line in later
    )


def _sheet(path: Path, name: str | None, rows: Sequence[tuple[int, list[str]]]) -> Sheet:
    width = max((len(texts) for _, texts in rows), default=0)
    _require_few(width * len(rows), path)
    cells = [
        [Cell(_tidy(text), row, n) for n, text in enumerate(texts + [""] * (width - len(texts)))]
        for row, texts in rows
    ]
    return Sheet(path, name, [row for row in cells if any(cell.text for cell in row)])


def _tidy(text: str) -> str:
    if text.startswith(("'", '="')):
        text = text[2:-1] if text[0] == "=" else unguarded(text).removeprefix("'")
    if not text.isascii() or "\0" in text:
        text = unicodedata.normalize("NFC", text).translate(_PLAIN_CHARACTERS)
    return " ".join(text.split())


def _require_few(cells: int, path: Path) -> None:
    if cells > MOST_CELLS:
        raise InputError(f"{path}: it exceeds the limit of {MOST_CELLS:,} cells. Use a part of it.")


def _workbook_sheets(path: Path, wanted: Sequence[str], unused: UnusedContent) -> list[Sheet]:
    try:
        with warnings.catch_warnings(action="ignore"):  # of styles and extensions that it skips
            return list(_read_workbook(path, wanted, unused))
    except InputError:
        raise
    except Exception as error:  # openpyxl passes on whatever its parsers raise
        cause = " ".join(str(error).split())[:200] or type(error).__name__
        raise InputError(f"{path}: the workbook is damaged ({cause}). Save it again.") from None


def _read_workbook(path: Path, wanted: Sequence[str], unused: UnusedContent) -> Iterator[Sheet]:
    import openpyxl

    with path.open("rb") as file, path.open("rb") as again:
        book = openpyxl.load_workbook(file, read_only=True, keep_links=False)
        results, count = None, 0
        names = [spelt_as(name, book.sheetnames) for name in wanted]
        for name in (name for name in names if name not in book.sheetnames):
            raise InputError(f'{path}: no sheet "{name}".{suggestion(name, book.sheetnames)}')
        for page in book.worksheets:
            if page.title not in names and (names or page.sheet_state != "visible"):
                label = f'the {"" if names else "hidden "}sheet "{page.title}"'
                unused.note(Unused(path.name, key=label, matters=False))
                continue
            rows, count = _values(page, path, count)
            formulas = [
                Cell(value, number, column)
                for number, values in rows.items()
                for column, value in enumerate(values)
                if _is_formula(value)
            ]
            if formulas:
                results = results or openpyxl.load_workbook(again, read_only=True, data_only=True)
                rows, _ = _values(results[page.title], path, 0)
                _require_results(Sheet(path, page.title, []), formulas, rows)
            yield _sheet(path, page.title, [(n, list(map(_text, v))) for n, v in rows.items()])


def _is_formula(value: object) -> bool:
    return value.startswith("=") if isinstance(value, str) else "Formula" in type(value).__name__


def _values(page: Any, path: Path, count: int) -> tuple[dict[int, list[Any]], int]:
    """The rows that hold anything, by number, and the count of cells after this sheet."""
    page.reset_dimensions()  # Some programs state them wrongly.
    rows = {}
    for number, cells in enumerate(page.iter_rows(), 1):
        _require_few(count := count + max(len(cells), 1), path)
        # A formula that gives an empty text is stored with that type and no value.
        values = ["" if c.value is None and c.data_type == "str" else c.value for c in cells]
        while values and values[-1] is None:
            values.pop()
        if values:
            rows[number] = values
    return rows, count


def _require_results(sheet: Sheet, formulas: Sequence[Cell], rows: dict[int, list[Any]]) -> None:
    for cell in formulas:
        if rows.get(cell.row, [])[cell.column : cell.column + 1] in ([], [None]):
            raise sheet.error(
                cell, "its formula has no stored result. Open the workbook and save it again."
            )


def _text(value: object) -> str:
    """Excel keeps a time as a fraction of a day, so it is rounded to a tenth of a second."""
    if isinstance(value, datetime.datetime) and value.year > 1904:
        rounded = value + datetime.timedelta(milliseconds=500)
        return rounded.isoformat(" ", "seconds")
    if isinstance(value, datetime.datetime):
        day_0 = datetime.datetime(1904, 1, 1) if value.year == 1904 else _EXCEL_DAY_0
        value = max(value - day_0, value - datetime.datetime.combine(value, datetime.time()))
    if isinstance(value, datetime.time):
        value = datetime.datetime.combine(_EXCEL_DAY_0, value, None) - _EXCEL_DAY_0
    if isinstance(value, datetime.timedelta):
        minutes, tenths = divmod(round(value.total_seconds() * 10), 600)
        return f"{minutes // 60}:{minutes % 60:02d}:{tenths / 10:04.1f}".removesuffix(".0")
    if isinstance(value, float):
        return f"{value:.12g}"
    return "" if value is None else str(value)
