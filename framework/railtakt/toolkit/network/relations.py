"""Which series the connections and the dependencies of the line plan join."""

from collections.abc import Callable, Sequence
from functools import partial
from itertools import product
from typing import NamedTuple, TypeVar

from railtakt.model import ActivityKind, Connection, Dependency, InputError, Run, Scenario, find
from railtakt.model.naming import suggestion
from railtakt.toolkit.network.activity_list import Activity
from railtakt.toolkit.network.steps import Warn, on_grid
from railtakt.toolkit.network.timings import Kind, Side, sides_at

_Asked = TypeVar("_Asked", bound=Connection | Dependency)


class SeriesRelation(NamedTuple):
    """A connection or a dependency in one direction."""

    asked: Connection | Dependency
    first: Side
    second: Side

    def activity(self, step: float, warn: Warn) -> Activity:
        """The activity between two partners, with its tail and head still to be set."""
        asked, kind, weight = self.asked, ActivityKind.DEPENDENCY, 0.0
        if isinstance(asked, Connection):
            kind, weight = ActivityKind.CONNECTION, asked.weight
        what = f'The {kind.name.lower()} from "{asked.from_line}" to "{asked.to_line}"'
        bounds = on_grid(asked.time, step, what, warn)
        return Activity(0, 0, *bounds, kind, weight * step, asked.time[0] / step)


def connections_of(runs: Sequence[Run], scenario: Scenario) -> list[SeriesRelation]:
    joined = partial(_connected, runs, scenario)
    return _relations("connection", scenario.service.connections, joined)


def dependencies_of(runs: Sequence[Run], scenario: Scenario) -> list[SeriesRelation]:
    joined = partial(_dependent, runs, scenario)
    return _relations("dependency", scenario.service.dependencies, joined)


def _relations(
    noun: str, entries: Sequence[_Asked], joined: Callable[[_Asked], list[tuple[Side, Side]]]
) -> list[SeriesRelation]:
    """The relations of all the entries. The problems of all of them are reported together."""
    relations: list[SeriesRelation] = []
    problems: list[str] = []
    for number, asked in enumerate(entries, 1):
        try:
            relations += [SeriesRelation(asked, *sides) for sides in joined(asked)]
        except InputError as error:
            problems += error.at(f"{noun} {number}").problems
    if problems:
        raise InputError(*problems)
    return relations


def _connected(
    runs: Sequence[Run], scenario: Scenario, asked: Connection
) -> list[tuple[Side, Side]]:
    def stopping(line: str, kind: Kind, beyond: str | None) -> list[Side]:
        if sides := sides_named(runs, scenario, line, kind, asked.at, beyond, passes=False):
            return sides
        verb, way = ("arrives at", "from") if kind == "arrival" else ("leaves", "for")
        direction = f' {way} "{beyond}"' if beyond else ""
        raise InputError(
            f'no train of line "{line}" {verb} a stop at "{asked.at}"{direction}. '
            "Add the stop, or change the connection."
        )

    arriving = stopping(asked.from_line, "arrival", asked.coming_from)
    return list(product(arriving, stopping(asked.to_line, "departure", asked.going_to)))


def _dependent(
    runs: Sequence[Run], scenario: Scenario, asked: Dependency
) -> list[tuple[Side, Side]]:
    """The departures that a dependency joins. Of several directions, those alike pair up."""

    def leaving(line: str, at: str, beyond: str | None) -> list[Side]:
        if sides := sides_named(runs, scenario, line, "departure", at, beyond, passes=True):
            return sides
        direction = f' for "{beyond}"' if beyond else ""
        raise InputError(
            f'no train of line "{line}" leaves or passes "{at}"{direction}. '
            "Name a point on its way."
        )

    firsts = leaving(asked.from_line, asked.at, asked.going_to)
    then = asked.then_at or asked.at, asked.then_going_to or asked.going_to
    pairs = list(product(firsts, leaving(asked.to_line, *then)))
    if len(pairs) > 1:
        pairs = [
            (first, second)
            for first, second in pairs
            if first.point(later=1) == second.point(later=1)
        ]
    if not pairs:
        raise InputError(
            f'lines "{asked.from_line}" and "{asked.to_line}" leave in different directions. '
            "Pick one for each with going_to and then_going_to."
        )
    return pairs


def sides_named(
    runs: Sequence[Run],
    scenario: Scenario,
    line: str,
    kind: Kind,
    at: str,
    beyond: str | None,
    passes: bool,
) -> list[Side]:
    """The line's arrivals or departures at a point, from the names that the project file gives."""
    of_line, points = (
        [run for run in runs if run.itinerary.line == line],
        scenario.infrastructure.points,
    )
    if not of_line:
        lines = sorted({run.itinerary.line for run in runs})
        raise InputError(f'no line "{line}".{suggestion(line, lines)}')
    point = find(points, at, "point").id
    return sides_at(of_line, kind, point, beyond and find(points, beyond, "point").id, passes)
