"""Building the table of a network's activities."""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

from railtakt.model import Activities, ActivityKind
from railtakt.model.limits import MOST_BOUND
from railtakt.toolkit.files.delimited import Row


class Activity(NamedTuple):
    """One row of `Activities`."""

    tail: int
    head: int
    lower: int
    upper: int
    kind: ActivityKind
    weight: float = 0
    minimum: float | None = None
    """By default `lower`."""
    resources: tuple[str, ...] = ()
    condition: int = -1


def bounds_in(row: Row, column: int) -> tuple[int, int]:
    """The lower bound in this column of an instance's file, and the upper one in the next."""
    lower = row.whole(column, "lower bound", -MOST_BOUND, MOST_BOUND)
    upper = row.whole(column + 1, "upper bound")
    if upper < lower:
        row.fail(f"the lower bound {lower} exceeds the upper bound {upper}. Swap or correct them.")
    return lower, upper


def table_of(rows: Iterable[Activity]) -> Activities:
    listed = list(rows)
    columns = {name: [row[index] for row in listed] for index, name in enumerate(Activity._fields)}
    columns["minimum"] = [row.lower if row.minimum is None else row.minimum for row in listed]
    if all(row.condition < 0 for row in listed):
        del columns["condition"]
    return Activities.model_validate(columns)


def rows_of(table: Activities) -> Iterator[Activity]:
    kinds = [ActivityKind(kind) for kind in table.kind.tolist()]
    bounds = (column.tolist() for column in (table.tail, table.head, table.lower, table.upper))
    resources = table.resources or [()] * len(table)
    conditions = table.condition.tolist() or [-1] * len(table)
    columns = (*bounds, kinds, table.weight.tolist(), table.minimum.tolist(), resources, conditions)
    return map(Activity._make, zip(*columns, strict=True))
