"""The few settings of a LinTim config file that bear on an event network."""

import os
import re
from collections.abc import Iterator, Mapping
from pathlib import Path, PureWindowsPath
from typing import NamedTuple

from railtakt.model.limits import MOST_INSTANCE_STEPS
from railtakt.model.naming import nearest
from railtakt.toolkit.files.delimited import Row, is_number, read_rows
from railtakt.toolkit.files.text import Assume, located
from railtakt.toolkit.files.unused import Unused, UnusedContent, unknown_key
from railtakt_plugins.formats.lintim.files import Files

_MOST_INCLUDES = 100
_KEYS = ("period_length", "time_units_per_minute", "ean_change_penalty")
_OTHER_STEPS = """
    algo allow console critical debug default delays dm ean filename fixed gen generic gtfs int lc
    lin line load lpool mapgui match od plot ptn rob rollout sl slack tim visum vs setting config
"""
"""How the settings of LinTim's own programs begin. A finished network does not depend on them."""
_FURTHER_CONSTRAINTS = ("tim_respect_fixed_times", "tim_fix_old_modulo")
"""Where these are true, LinTim's timetable must meet more than the activities say."""
_FILE_NAMES = {
    "default_events_periodic_file": "events",
    "default_activities_periodic_file": "activities",
    "default_od_file": "od",
}


class Config(NamedTuple):
    period: int | None = None
    step: float = 60
    """Seconds in the files' time unit."""
    change_penalty: float = 0
    """The penalty for a change of trains, in the files' time unit."""


def read_config(files: Files, warnings: list[str], assume: Assume, unused: UnusedContent) -> Config:
    if (file := files.config) is None:
        return Config()
    rows, config = _settings(file, [file.resolve()], [], warnings, assume), Config()
    for setting, line in _unused_settings(rows, files):
        unused.note(setting, f"line {line}" if setting.matters else "")
    if row := rows.get("period_length"):
        if (period := row.whole(1, "period_length", 1)) > MOST_INSTANCE_STEPS:
            row.fail(f"the period exceeds {MOST_INSTANCE_STEPS} steps. Use a coarser time unit.")
        config = config._replace(period=period)
    if row := rows.get("time_units_per_minute"):
        config = config._replace(step=60 / row.number(1, "time_units_per_minute", 1 / 60, 600))
    if row := rows.get("ean_change_penalty"):
        config = config._replace(change_penalty=row.number(1, "ean_change_penalty", 0, 1e6))
    return config


def _unused_settings(rows: Mapping[str, Row], files: Files) -> Iterator[tuple[Unused, int]]:
    """Each setting that is not taken, with its line."""
    for key, row in rows.items():
        place, value = row.file.name, row.cells[1].strip('" ')
        if key in _KEYS:
            if len(row.cells) > 2:
                yield Unused(place, key=f"more than one value of {key}"), row.line
        elif key in _FURTHER_CONSTRAINTS:
            yield Unused(place, key=key, matters=value.lower() == "true"), row.line
        elif key in _FILE_NAMES:
            named, read = PureWindowsPath(value), getattr(files, _FILE_NAMES[key])
            another = read is not None and read.name.lower() != named.name.lower()
            yield Unused(place, key=key, matters=another), row.line
        elif _is_for_another_step(key):
            yield Unused(place, key=key, matters=False), row.line
        else:
            yield unknown_key(place, "", key, _KEYS), row.line


def _is_for_another_step(key: str) -> bool:
    words = re.split(r"[-_ ]", key)
    is_known = words[0] in _OTHER_STEPS.split() or "header" in words or key == "key"
    return is_known and not nearest(key, _KEYS, likeness=0.85)


def _settings(
    file: Path, within: list[Path], read: list[Path], warnings: list[str], assume: Assume
) -> dict[str, Row]:
    """The last row for each key, with included files read in their place.

    `within` are the files that include this one, and `read` gathers all that were included.
    """
    rows: dict[str, Row] = {}
    for row in read_rows(file, assume=assume):
        key = row.cells[0].lower()
        if not key or (is_number(key) and len(row.cells) < 2):
            row.fail("a value has no key. Write KEY; VALUE.")
        if len(row.cells) < 2:
            if key in _KEYS:
                row.fail(f"{key} has no value. Write {key}; VALUE.")
        elif is_number(key) and (name := row.cells[1].lower()) in _KEYS:
            row.fail(f"the value stands before its key. Write {name}; {key}.")
        elif key not in ("include", "include_if_exists"):
            rows[key] = row
        elif not os.path.isfile(included := located(file.parent, row.cells[1])):  # noqa: PTH113 - never raises
            if key == "include":
                warnings.append(f"{file}, line {row.line}: the included {included} is not there.")
        elif included.resolve() not in within:
            read.append(included)
            if len(read) > _MOST_INCLUDES:
                row.fail(f"over {_MOST_INCLUDES} files are included. Join them.")
            rows |= _settings(included, [*within, included.resolve()], read, warnings, assume)
    return rows
