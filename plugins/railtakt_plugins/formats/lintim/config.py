"""The few settings of a LinTim config file that bear on an event network."""

import os
from pathlib import Path
from typing import NamedTuple

from railtakt.model.limits import MOST_INSTANCE_STEPS
from railtakt.toolkit.files.delimited import Row, is_number, read_rows
from railtakt.toolkit.files.text import Assume, located

_MOST_INCLUDES = 100
_KEYS = ("period_length", "time_units_per_minute", "ean_change_penalty")


class Config(NamedTuple):
    period: int | None = None
    step: float = 60
    """Seconds in the files' time unit."""
    change_penalty: float = 0
    """In the files' time unit."""


def read_config(file: Path, warnings: list[str], assume: Assume) -> Config:
    rows, config = _settings(file, [file.resolve()], [], warnings, assume), Config()
    if row := rows.get("period_length"):
        if (period := row.whole(1, "period_length", 1)) > MOST_INSTANCE_STEPS:
            row.fail(f"the period exceeds {MOST_INSTANCE_STEPS} steps. Use a coarser time unit.")
        config = config._replace(period=period)
    if row := rows.get("time_units_per_minute"):
        config = config._replace(step=60 / row.number(1, "time_units_per_minute", 1 / 60, 600))
    if row := rows.get("ean_change_penalty"):
        config = config._replace(change_penalty=row.number(1, "ean_change_penalty", 0, 1e6))
    return config


def _settings(
    file: Path, within: list[Path], read: list[Path], warnings: list[str], assume: Assume
) -> dict[str, Row]:
    """The last row for each key, with included files read in their place.

    `within` are the files that include this one, and `read` gathers all that were included.
    """
    rows: dict[str, Row] = {}
    for row in read_rows(file, assume=assume):
        key = row.cells[0].lower()
        if len(row.cells) < 2:
            if key in _KEYS:
                row.fail(f"{key} has no value. Write {key}; VALUE.")
        elif is_number(key) and (name := row.cells[1].lower()) in _KEYS:
            row.fail(f"the value stands before its key. Write {name}; {key}.")
        elif key not in ("include", "include_if_exists"):
            rows[key] = row
        elif not os.path.isfile(other := located(file.parent, row.cells[1])):  # noqa: PTH113 - never raises
            if key == "include":
                warnings.append(f"{file}, line {row.line}: the included {other} is not there.")
        elif other.resolve() not in within:
            read.append(other)
            if len(read) > _MOST_INCLUDES:
                row.fail(f"over {_MOST_INCLUDES} files are included. Join them.")
            rows |= _settings(other, [*within, other.resolve()], read, warnings, assume)
    return rows
