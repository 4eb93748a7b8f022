"""Writing CSV in which users' text stays text when a spreadsheet opens it."""

import math
import re
from collections.abc import Iterable, Sequence
from functools import lru_cache
from pathlib import Path

# A spreadsheet set to semicolons or tabs starts a new cell after each, even inside our quotes.
_START, _SIGN = r"(?:^|(?<=[;\t\r\n]))", r"(?=['\"\s]*+[=+\-@＝＋－＠])"
_FORMULA = re.compile(_START + _SIGN)
_GUARD = re.compile(f"{_START}'{_SIGN}")
_NEEDS_QUOTES = re.compile(r'[,"\r\n]')


def cell(value: str | float | None) -> str:
    """One CSV field. Text that would start a formula gets an apostrophe in front."""
    if isinstance(value, str):
        return _text_cell(value)
    if isinstance(value, bool):
        return "true" if value else "false"
    if isinstance(value, int):
        return str(value)
    return "" if value is None or math.isnan(value) else f"{value + 0.0:.12g}"


@lru_cache(maxsize=2**14)  # A table names the same trains and resources over and over.
def _text_cell(value: str) -> str:
    text = _FORMULA.sub("'", value)
    return '"' + text.replace('"', '""') + '"' if _NEEDS_QUOTES.search(text) else text


def unguarded(text: str) -> str:
    """A field as it was before `cell` put apostrophes in."""
    return _GUARD.sub("", text)


def write_csv(
    file: Path, columns: Sequence[str], rows: Iterable[Sequence[str | float | None]]
) -> None:
    """A UTF-8 table with a header. None and NaN are empty fields."""
    with file.open("w", encoding="utf-8", newline="") as stream:
        stream.write(",".join(map(cell, columns)) + "\n")
        stream.writelines(",".join(map(cell, row)) + "\n" for row in rows)
