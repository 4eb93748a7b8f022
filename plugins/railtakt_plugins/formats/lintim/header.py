"""LinTim's columns go by position, and its header is a comment. The two must not disagree."""

import re
from collections.abc import Sequence
from pathlib import Path

from railtakt.model import InputError
from railtakt.toolkit.files.delimited import Row, note_other_columns
from railtakt.toolkit.files.text import opening
from railtakt.toolkit.files.unused import UnusedContent, is_label

_SPELLINGS = {
    "eventid": "id",
    "activityid": "id",
    "activityindex": "id",
    "stopid": "stop",
    "lineid": "line",
    "linedirection": "direction",
    "linefreqrepetition": "repetition",
    "fromevent": "from",
    "toevent": "to",
    "taileventid": "from",
    "headeventid": "to",
    "lowerbound": "lower",
    "upperbound": "upper",
    "leftstopid": "origin",
    "rightstopid": "destination",
}


def require_usual_order(file: Path, columns: Sequence[str]) -> None:
    """Refuse a header whose columns are not in LinTim's order, since they are read by position.

    A header that is no comment and has exactly the names of `columns` may order them freely.
    """
    header, named = _header(file, columns)
    if header and named != sorted(named, key=columns.index):
        raise InputError(
            f"{file}: its header has the columns in the order {'; '.join(named)}. "
            f"Put them in the order {'; '.join(sorted(named, key=columns.index))}."
        )


def without_added_columns(
    rows: list[Row], columns: Sequence[str], unused: UnusedContent
) -> list[Row]:
    """The rows without columns of remarks, or others that the header names after LinTim's own."""
    header, _ = _header(rows[0].file, columns)
    if header is None:
        return rows
    titles = enumerate(header.cells)
    added = {place for place, title in titles if place >= len(columns) or is_label(title)}
    if not added:
        return rows
    note_other_columns(header, rows, set(range(len(header.cells))) - added, unused)
    kept = ([cell for place, cell in enumerate(row.cells) if place not in added] for row in rows)
    return [row._replace(cells=cells) for row, cells in zip(rows, kept, strict=True)]


def _header(file: Path, columns: Sequence[str]) -> tuple[Row | None, list[str]]:
    """The line that describes columns which go by position, and those of `columns` it names."""
    for number, line in enumerate(opening(file).split("\n")[:30], 1):
        cells = [cell.strip('#" ') for cell in re.split(r"[;,\t]", line.rstrip(";,\t "))]
        keys = [re.sub(r"[\W_]+", "", cell.casefold()) for cell in cells]
        if "#" not in line and set(columns) <= set(keys):
            break
        named = [name for key in keys if (name := _SPELLINGS.get(key, key)) in columns]
        if len(named) > 2:
            return Row(file, number, cells), named
    return None, []
