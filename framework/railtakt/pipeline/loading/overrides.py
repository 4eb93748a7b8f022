"""`--set KEY=VALUE`: changes to a project file's data before it is validated."""

import re
import tomllib
from collections.abc import Mapping
from itertools import pairwise
from typing import Any

from railtakt.model import InputError
from railtakt.model.limits import MOST_LEVELS
from railtakt.model.naming import normal, shortened, spelt_as, suggestion
from railtakt.toolkit.files.text import parse_toml, too_deep
from railtakt.toolkit.files.toml_text import as_value

DROP = "drop"
"""As the value of an entry of a list, this bare word removes the entry."""
_DECIMAL = re.compile(r"\d+,\d+\s*[^\d\s,][^,]*")
"""A number with a decimal comma and a unit."""


def assignments(values: Mapping[str, object]) -> list[str]:
    """The overrides that a command's flags stand for, by dotted key. None is a flag left out."""
    return [f"{key}={as_value(value)}" for key, value in values.items() if value is not None]


def apply_override(data: dict[str, Any], assignment: str) -> None:
    """Set a dotted key. An entry of a list goes by its id, or by its number counted from 1."""
    key, equals, text = assignment.partition("=")
    try:
        if not equals:
            raise InputError("write KEY=VALUE, such as norms.min_buffer=30.")
        *parents, last = _split_key(key)
        if len(parents) >= MOST_LEVELS:
            too_deep("the key")
        table: Any = data
        for outer, parent in pairwise(["", *parents]):
            index = _key_or_index(table, parent)
            if outer == "stops" and isinstance(table, list) and isinstance(table[index], str):
                table[index] = {"point": table[index]}
            table = table.setdefault(index, {}) if isinstance(table, dict) else table[index]
        if isinstance(table, list) and text.strip() == DROP:
            del table[_key_or_index(table, last)]
        else:
            table[_key_or_index(table, last)] = _parsed_value(text.strip())
    except InputError as error:
        raise error.at(f"--set {shortened(assignment, 200)}") from None


def _split_key(dotted: str) -> list[str]:
    try:
        table: Any = parse_toml(f"{dotted} = 0", "the key")
    except tomllib.TOMLDecodeError:
        return [key.strip() for key in dotted.split(".")]
    keys = []
    while isinstance(table, dict) and table:
        key, table = table.popitem()
        keys.append(key)
    return keys or [dotted]


def _key_or_index(table: object, key: str) -> Any:
    if isinstance(table, dict):
        return next((known for known in table if normal(known) == normal(key)), key)
    if not isinstance(table, list):
        raise InputError(f'"{key}" cannot be set within the plain value {table!r}.')
    ids = [normal(str(entry.get("id", ""))) if isinstance(entry, dict) else "" for entry in table]
    if key and (name := spelt_as(key, ids)) in ids:
        return ids.index(name)
    if key.isdecimal() and len(key) < 10 and 1 <= int(key) <= len(table):
        return int(key) - 1
    hint = suggestion(key, filter(None, ids)) or f" Count from 1 to {len(table)}."
    raise InputError(f'the list has no entry "{key}".{hint}')


def _parsed_value(text: str) -> Any:
    """A TOML value. Bare words are strings, also in a list, since shells eat quotes."""
    try:
        return parse_toml(f"value = {text}", "the value")["value"]
    except tomllib.TOMLDecodeError:
        if text.startswith("[") and text.endswith("]"):
            if text.partition("]")[0].count("[") > MOST_LEVELS:
                too_deep("the value")
            return [_parsed_value(item.strip()) for item in _list_items(text[1:-1])]
        return text


def _list_items(text: str) -> list[str]:
    """Each comma parts two items, but for the decimal commas of a list like `1,5 min, 3 min`."""
    spaced = [item.strip() for item in re.split(r",\s", text)]
    if len(spaced) > 1 and all("," not in item or _DECIMAL.fullmatch(item) for item in spaced):
        return spaced
    return text.split(",")
