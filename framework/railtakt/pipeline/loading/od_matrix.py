"""The OD matrix that a project file names under `[passengers]`."""

from collections.abc import Sequence
from pathlib import Path

from railtakt.model import Demand, InputError, Point
from railtakt.model.limits import MOST_PASSENGERS
from railtakt.model.naming import finder
from railtakt.model.settings import Passengers
from railtakt.toolkit.files.delimited import Row, read_each, read_table
from railtakt.toolkit.files.text import Assume, located
from railtakt.toolkit.files.unused import UnusedContent

_COLUMNS = ("origin|from", "destination|to", "passengers|customers")


def read_demand(
    settings: Passengers,
    folder: Path,
    points: Sequence[Point],
    assume: Assume,
    unused: UnusedContent,
) -> Demand:
    """The passengers between points, given by id, name or code. Rows for one pair add up."""
    file, point = located(folder, settings.od), finder(points, "point")

    def journey(row: Row) -> tuple[tuple[str, str], float]:
        if not all(row.cells):
            row.fail("a field is missing. Give an origin, a destination and the passengers.")
        passengers = row.number(2, "number of passengers", 0, MOST_PASSENGERS)
        return (point(row.cells[0]).id, point(row.cells[1]).id), passengers

    pairs: dict[tuple[str, str], float] = {}
    rows = read_table(file, _COLUMNS, assume=assume, unused=unused)
    for pair, passengers in read_each(rows, journey):
        pairs[pair] = pairs.get(pair, 0) + passengers
    if not any(pairs.values()):
        raise InputError(f"{file}: it has no passengers. Add rows, or leave out [passengers].")
    return Demand.model_validate(
        {
            "origin": [origin for origin, _ in pairs],
            "destination": [destination for _, destination in pairs],
            "passengers": list(pairs.values()),
            "change_time": settings.change_time,
            "change_penalty": settings.change_penalty,
        }
    )
