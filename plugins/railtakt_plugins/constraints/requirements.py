"""The constraints behind the project file's slots, dependencies, couplings, hubs and symmetry.

None of them names a train, so the solver stays free to number the trains of a series. In a
timetable with no period the aggregation adds them, as it needs them to tell which trains can meet.
"""

from abc import ABC, abstractmethod
from collections.abc import Sequence

from railtakt.hookspecs import Context, Plugin, hookimpl
from railtakt.model import ActivityKind, EventNetwork, Hub, InputError, Run, Scenario, find
from railtakt.model.naming import suggestion
from railtakt.toolkit.network.periodic_rows import PeriodicRows
from railtakt.toolkit.network.relations import dependencies_of
from railtakt.toolkit.network.steps import on_grid
from railtakt.toolkit.network.timings import Side, sides_at, stated_slots
from railtakt_plugins._shared.aggregation.portions import portion_orders
from railtakt_plugins._shared.symmetry import add_symmetry


class _Periodic(Plugin, ABC):
    @hookimpl
    def constrain(
        self, network: EventNetwork, runs: Sequence[Run], context: Context
    ) -> EventNetwork:
        if context.scenario.service.period is None:
            return network
        rows = PeriodicRows(network, context.scenario)
        self._add(rows, runs, context)
        return rows.network()

    @abstractmethod
    def _add(self, rows: PeriodicRows, runs: Sequence[Run], context: Context) -> None: ...


class TimeSlots(_Periodic):
    """Keeps trains within the times that their lines and stops ask for."""

    def _add(self, rows: PeriodicRows, runs: Sequence[Run], context: Context) -> None:
        for side, bounds in stated_slots(runs, rows.step, context.warn):
            rows.relate((rows.clock, [0]), rows.series(side), bounds, ActivityKind.SLOT)


class Dependencies(_Periodic):
    """Keeps the departures of two lines as far apart as `[[dependencies]]` asks."""

    def _add(self, rows: PeriodicRows, runs: Sequence[Run], context: Context) -> None:
        for dependency in dependencies_of(runs, context.scenario):
            row = dependency.activity(rows.step, context.warn)
            first, second = rows.series(dependency.first), rows.series(dependency.second)
            rows.relate(first, second, (row.lower, row.upper), row.kind)


class Couplings(_Periodic):
    """Keeps the order and the times of portions that couple or split."""

    def _add(self, rows: PeriodicRows, runs: Sequence[Run], context: Context) -> None:
        rows.added += portion_orders(runs, rows.calls, rows.step, context.warn)


class HubTimes(_Periodic):
    """Makes trains arrive and leave at half a hub's time from its minute."""

    def _add(self, rows: PeriodicRows, runs: Sequence[Run], context: Context) -> None:
        for number, hub in enumerate(context.scenario.service.hubs, 1):
            try:
                _add_hub(rows, hub, runs, context)
            except InputError as error:
                raise error.at(f"hub {number}") from None


class SymmetricTimes(_Periodic):
    """Makes each line's two directions mirror images of each other about the symmetry minute."""

    def _add(self, rows: PeriodicRows, runs: Sequence[Run], context: Context) -> None:
        add_symmetry(rows, runs, context.scenario)


def _add_hub(rows: PeriodicRows, hub: Hub, runs: Sequence[Run], context: Context) -> None:
    service, step = context.scenario.service, rows.step
    interval = (hub.interval or rows.period * step) / step
    if interval < 1 or abs((count := rows.period / interval) - round(count)) > 1e-9:
        raise InputError(f"its interval of {hub.interval:g} s does not divide the period.")
    minute = (service.symmetry.axis if service.symmetry else 0) / step
    minute += interval / 2 * (hub.kind == "half")
    meetings = rows.clock, [round(minute + number * interval) for number in range(round(count))]
    halves = hub.time[0] / 2, hub.time[1] / 2
    least, most = on_grid(halves, step, f'The hub "{hub.at}": half its time', context.warn)
    for side in _meeting(hub, runs, context.scenario):
        bounds = (least, most) if side.kind == "departure" else (-most, -least)
        rows.relate(meetings, rows.series(side), bounds, ActivityKind.HUB)


def _meeting(hub: Hub, runs: Sequence[Run], scenario: Scenario) -> list[Side]:
    point = find(scenario.infrastructure.points, hub.at, "point").id
    sides = [*sides_at(runs, "arrival", point), *sides_at(runs, "departure", point)]
    lines = list(dict.fromkeys(side.line for side in sides))
    if not lines:
        raise InputError(f'no line stops at "{hub.at}". Add a stop there, or drop the hub.')
    for line in hub.lines or ():
        if line not in lines:
            raise InputError(f'no line "{line}" stops at "{hub.at}".{suggestion(line, lines)}')
    return [side for side in sides if side.line in (hub.lines or lines)]
