"""Finding things by the names that users write, and saying what went wrong."""

import difflib
import math
import re
import unicodedata
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from functools import cache
from typing import Annotated, Any, TypeVar, get_args, get_origin

from pydantic import BaseModel, BeforeValidator, Field, ValidationError
from pydantic.fields import FieldInfo

from railtakt.model.base import Model
from railtakt.model.errors import InputError
from railtakt.model.limits import MOST_PROBLEMS

_UNIT = re.compile(r"In (t|kW|kN|km/h|km|m/s²|m|‰)[ ,.;]|Metres ")


class Named(Model):
    """Something that a project finds by id, name or code."""

    id: str
    name: str | None = None
    code: str | None = None


N = TypeVar("N", bound=Named)
M = TypeVar("M", bound=BaseModel)


def normal(text: str) -> str:
    """One spelling for all Unicode normal forms of a name."""
    return unicodedata.normalize("NFC", text).strip()


def _normal_if_text(value: object) -> object:
    return normal(value) if isinstance(value, str) else value


NORMAL = BeforeValidator(_normal_if_text)
Name = Annotated[str, Field(min_length=1), NORMAL]
"""A name that is compared as plain text, so it is kept in one normal form."""


def shortened(text: str, most: int = 80) -> str:
    """A value as a message quotes it."""
    return text if len(text) <= most else f"{text[: most - 20]}…{text[-19:]}"


def spelt_as(key: str, names: Iterable[str]) -> str:
    """The one of `names` that `key` means: itself, or the only one that differs in letter case.

    With none or several of those, it is `key`, which the caller then finds to be unknown.
    """
    spellings = _spellings(key, names)
    exact = [name for name in spellings if normal(name) == normal(key)]
    return exact[0] if exact else spellings[0] if len(spellings) == 1 else key


def respelt(model: M, keys: Iterable[str], names: Collection[str]) -> M:
    """The model, with the name or names under each of `keys` spelt as in `names`."""
    changes: dict[str, object] = {}
    for key in model.model_fields_set.intersection(keys):
        if isinstance(value := getattr(model, key), str):
            changes[key] = spelt_as(value, names)
        elif value is not None:
            changes[key] = tuple(spelt_as(name, names) for name in value)
    return model.model_copy(update=changes)


def _spellings(key: str, names: Iterable[str]) -> list[str]:
    """The different names that equal `key` if letter case does not count."""
    wanted = normal(key).casefold()
    return [name for name in dict.fromkeys(names) if normal(name).casefold() == wanted]


def matches(items: Iterable[N], key: str) -> list[N]:
    """The items with `key` as id; failing that as name; failing that as code.

    Another letter case will do, unless different items are called so in different cases.
    """
    pool = list(items)
    if found := _exact_matches(pool, key):
        return found
    readings = [_exact_matches(pool, name) for name in _spellings(key, _names_of(pool))]
    return readings[0] if readings and all(found == readings[0] for found in readings) else []


def _exact_matches(items: Sequence[N], key: str) -> list[N]:
    wanted = normal(key)
    for field in ("id", "name", "code"):
        found = [item for item in items if normal(getattr(item, field) or "") == wanted]
        if found and wanted:
            return found
    return []


def _names_of(items: Iterable[Named]) -> list[str]:
    return [name for item in items for name in (item.name, item.code, item.id) if name]


def find(items: Sequence[N], key: str, noun: str, where: str = "the inputs") -> N:
    """The one item called `key`, or an `InputError` that suggests the nearest name."""
    found = matches(items, key)
    if len(found) > 1:
        ids = ", ".join(f'"{item.id}"' for item in found)
        raise InputError(f'{len(found)} {noun}s in {where} are called "{key}". Use an id: {ids}.')
    if not found:
        raise InputError(f'no {noun} "{key}" in {where}.{suggestion(key, _names_of(items))}')
    return found[0]


def finder(items: Sequence[N], noun: str, where: str = "the inputs") -> Callable[[str], N]:
    """`find` for the many rows of a table: each name is looked up once, found or not."""

    @cache
    def outcome(key: str) -> N | InputError:
        try:
            return find(items, key, noun, where)
        except InputError as error:
            return error

    def look_up(key: str) -> N:
        if isinstance(found := outcome(key), InputError):
            raise InputError(*found.problems)
        return found

    return look_up


def nearest(key: str, choices: Iterable[str], likeness: float = 0.6) -> str | None:
    """The choice that `key` is a near miss of, if any. A `likeness` of 1 allows no difference."""
    by_folded = {_without_case_and_accents(choice): choice for choice in choices}
    near = difflib.get_close_matches(
        _without_case_and_accents(key), by_folded, n=1, cutoff=likeness
    )
    return by_folded[near[0]] if near else None


def suggestion(key: str, choices: Iterable[str], or_list: bool = True) -> str:
    """A sentence, with a space in front, that offers the nearest choice or lists a few."""
    names = list(dict.fromkeys(choices))
    if len(spellings := _spellings(key, names)) > 1:
        quoted = " or ".join(f'"{name}"' for name in spellings)
        return f" Did you mean {quoted}? They differ only in letter case."
    if (near := nearest(key, names)) is not None:
        return f' Did you mean "{near}"?'
    return f" The choices are {listing(names, 12)}." if names and or_list else ""


def _without_case_and_accents(name: str) -> str:
    """Without letter case, accents or the full-width forms of letters."""
    letters = unicodedata.normalize("NFKD", name[:200].strip().casefold())
    return "".join(letter for letter in letters if not unicodedata.combining(letter))


def listing(names: Sequence[str], most: int = 5) -> str:
    """The first few names, and how many more there are."""
    rest = f" and {len(names) - most} more" if len(names) > most else ""
    return ", ".join(names[:most]) + rest


def validated(model: type[M], data: object, place: str) -> M:
    """`data` as a `model`, or an `InputError` with every problem and the key where it is."""
    try:
        return model.model_validate(data)
    except ValidationError as error:
        innermost = _innermost_errors(data, error.errors())
        problems = [
            f"{place}{_explain(model, data, detail)}" for detail in innermost[:MOST_PROBLEMS]
        ]
        if len(innermost) > MOST_PROBLEMS:
            problems.append(f"{place}: {len(innermost) - MOST_PROBLEMS:,} more problems follow.")
        raise InputError(*problems) from None


def _innermost_errors(data: object, details: Sequence[Any]) -> list[Any]:
    """One error for each place in the data, the innermost.

    A value that fits no member of a union fails once for each, and a list whose entries were
    rejected is also reported as too short.
    """
    by_place: dict[tuple[str | int, ...], Any] = {}
    for detail in details:
        place = _keys_as_written(data, detail["loc"])
        if place not in by_place or by_place[place]["type"].endswith("_type"):
            by_place[place] = detail | {"loc": place}
    outer = {place[:n] for place in by_place for n in range(len(place))}
    return [detail for place, detail in by_place.items() if place not in outer]


def _keys_as_written(data: Any, keys: Sequence[str | int]) -> tuple[str | int, ...]:
    """The path to an error as the user wrote it, without the steps that pydantic adds."""
    kept = []
    for key in keys:
        if isinstance(key, str) and isinstance(data, Mapping) and (key in data or "[" not in key):
            data = data.get(key)
        elif isinstance(key, int) and isinstance(data, list | tuple):
            data = data[key] if key < len(data) else None
        else:
            continue
        kept.append(key)
    return tuple(kept)


def _explain(model: type[BaseModel], data: object, detail: Any) -> str:
    *parents, key = detail["loc"] or ("",)
    if detail["type"] == "extra_forbidden":
        hint = suggestion(str(key), list(_fields_at(model, parents)))
        return f'{_key_path(data, parents)}: unknown key "{key}".{hint}'
    if detail["type"] == "missing" and isinstance(key, str):
        return f'{_key_path(data, parents)}: the key "{key}" is missing.'
    message = detail["msg"].removeprefix("Value error, ")
    if detail["type"] in ("tuple_type", "list_type"):
        message = "input should be a list in square brackets"
    if isinstance(detail["input"], float) and not math.isfinite(detail["input"]):
        message = "input should be a finite number" if "than" in message else message
    if detail["type"] != "value_error" and isinstance(detail["input"], str | int | float):
        message = f"{message[0].lower()}{message[1:]}, not {shortened(repr(detail['input']))}"
    if "_than" in detail["type"] and (unit := _unit_at(model, detail["loc"])):
        message += f". Its unit is {unit}"
    return f"{_key_path(data, detail['loc'])}: {message}."


def _unit_at(model: type[BaseModel], keys: Sequence[str | int]) -> str | None:
    """The unit of a key, where its description begins with one."""
    *parents, key = [key for key in keys if isinstance(key, str)] or [""]
    field = _fields_at(model, parents).get(key)
    found = _UNIT.match(field.description or "") if field else None
    return (found[1] or "m") if found else None


def _key_path(data: Any, keys: Sequence[str | int]) -> str:
    """Such as `, lines "R1", stops 3`: an entry goes by its id, or counts from 1."""
    text = ""
    for key in keys:
        try:
            data = data[key]
        except (LookupError, TypeError):
            data = None
        label = (data.get("id") or data.get("name")) if isinstance(data, dict) else None
        if isinstance(key, int):
            text += f' "{label}"' if label else f" {key + 1}"
        else:
            text += f", {key}"
    return text


def _fields_at(model: type[BaseModel], keys: Sequence[str | int]) -> dict[str, FieldInfo]:
    for key in keys:
        fields = {field.alias or name: field for name, field in model.model_fields.items()}
        if key in fields:
            model = _model_within(fields[str(key)].annotation) or model
    return {field.alias or name: field for name, field in model.model_fields.items()}


def _model_within(annotation: Any) -> type[BaseModel] | None:
    if get_origin(annotation) is None:
        is_model = isinstance(annotation, type) and issubclass(annotation, BaseModel)
        return annotation if is_model else None
    inner = get_args(annotation)[: 1 if get_origin(annotation) is Annotated else None]
    return next(filter(None, map(_model_within, inner)), None)
