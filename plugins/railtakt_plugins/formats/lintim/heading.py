"""LinTim's columns go by position, and its header is a comment. The two must not disagree."""

import re
from collections.abc import Sequence
from pathlib import Path

from railtakt.model import InputError
from railtakt.toolkit.files.text import opening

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
    "lowerbound": "lower",
    "upperbound": "upper",
    "leftstopid": "origin",
    "rightstopid": "destination",
}


def require_usual_order(file: Path, columns: Sequence[str]) -> None:
    """Unless a header that is no comment has just the names of `columns`, and so orders them."""
    for line in opening(file).split("\n")[:30]:
        keys = [re.sub(r"[\W_]+", "", cell.casefold()) for cell in re.split(r"[;,\t]", line)]
        if "#" not in line and set(columns) <= set(keys):
            return
        named = [name for key in keys if (name := _SPELLINGS.get(key, key)) in columns]
        if len(named) > 2 and named != sorted(named, key=columns.index):
            raise InputError(
                f"{file}: its header has the columns in the order {'; '.join(named)}. "
                f"Put them in the order {'; '.join(sorted(named, key=columns.index))}."
            )
