"""Short text for the Python prompt, and HTML for notebooks."""

from collections.abc import Iterable, Mapping, Sequence
from html import escape

import numpy as np

_MOST_ITEMS = 8
_MOST_CHARACTERS = 240


class _Verbatim(str):
    """Text that `repr` shows without quotes."""

    def __repr__(self) -> str:
        return str(self)


def abbreviated(value: object) -> object:
    """A field's value as `repr` shows it: itself if it is short, else such as `<41 Train>`."""
    is_collection = isinstance(value, tuple | list | dict | np.ndarray)
    size = len(value) if isinstance(value, tuple | list | dict | np.ndarray) else 0
    if size <= _MOST_ITEMS and len(repr(value)) <= _MOST_CHARACTERS:
        return value
    if isinstance(value, str):
        return f"{value[:_MOST_CHARACTERS]}…"
    if is_collection and isinstance(value, Iterable):
        first = next(iter(value.values() if isinstance(value, Mapping) else value))
        return _Verbatim(f"<{size} {type(first).__name__}>")
    return _Verbatim(f"<{type(value).__name__}>")


def html_table(columns: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    head = "".join(f"<th>{escape(column)}</th>" for column in columns)
    body = "".join(f"<tr>{''.join(map(_html_cell, row))}</tr>" for row in rows)
    return f"<table><thead><tr>{head}</tr></thead><tbody>{body}</tbody></table>"


def _html_cell(value: object) -> str:
    if isinstance(value, bool):
        value = "yes" if value else "no"
    elif isinstance(value, float):
        value = f"{value:,.3f}".rstrip("0").removesuffix(".")
    return f"<td>{'' if value is None else escape(str(value))}</td>"
