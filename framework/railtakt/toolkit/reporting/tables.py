"""Shorthand for indicators and tables. Figures are rounded, so that results stay readable."""

import math
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from railtakt.model import Indicator, Table

_UNITS = {"s": "s", "percent": "%", "kwh": "kWh"}


def indicator(
    key: str,
    label: str,
    value: Any,
    at_most: float | None = None,
    at_least: float | None = None,
) -> Indicator:
    """Its unit comes from the end of its key. It is judged against a bound if one is given."""
    norm, met = None, None
    if at_most is not None:
        norm, met = f"at most {at_most:g}", value is None or bool(value <= at_most + 1e-6)
    elif at_least is not None:
        norm, met = f"at least {at_least:g}", value is None or bool(value >= at_least - 1e-6)
    unit = _UNITS.get(key.rpartition("_")[2], "")
    return Indicator(key=key, label=label, value=_cell(value), unit=unit, norm=norm, met=met)


def table(title: str, columns: str, rows: Iterable[Sequence[Any]]) -> Table:
    """`columns` are parted by spaces. A number that is not finite becomes an empty cell."""
    cells = tuple(tuple(map(_cell, row)) for row in rows)
    return Table(title=title, columns=tuple(columns.split()), rows=cells)


def totals(keys: Iterable[str | None], *columns: ArrayLike) -> list[tuple[Any, ...]]:
    """For each key but None: the key, how often it occurs, and the sum of each column there."""
    numbers: dict[str | None, int] = {}
    group = np.array([numbers.setdefault(key, len(numbers)) for key in keys], dtype=np.int64)
    sums = [np.bincount(group, np.asarray(column, dtype=float)).tolist() for column in columns]
    rows = zip(numbers, np.bincount(group).tolist(), *sums, strict=True)
    return [row for row in rows if row[0] is not None]


def _cell(value: Any) -> Any:
    if isinstance(value, np.generic):
        value = value.item()
    if isinstance(value, float):
        return round(value, 3) + 0.0 if math.isfinite(value) else None  # + 0.0 turns -0.0 into 0.0
    return value
