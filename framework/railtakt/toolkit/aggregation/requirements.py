"""Fixed times, dependencies, couplings, hubs and symmetry, added to any periodic network."""

from collections.abc import Sequence

from railtakt.model import ActivityKind, EventNetwork, Hub, InputError, Run, Scenario, find
from railtakt.model.naming import suggestion
from railtakt.toolkit.aggregation.mirrors import add_symmetry
from railtakt.toolkit.aggregation.periodic_rows import PeriodicRows
from railtakt.toolkit.aggregation.portions import portion_orders
from railtakt.toolkit.aggregation.relations import dependencies_of
from railtakt.toolkit.aggregation.timings import Side, sides_at, stated_slots
from railtakt.toolkit.steps import Warn, on_grid


def with_requirements(
    network: EventNetwork, runs: Sequence[Run], scenario: Scenario, warn: Warn
) -> EventNetwork:
    """None of them names a train, so the solver stays free to number the trains of a series."""
    rows, step = PeriodicRows(network, scenario), network.step
    for side, bounds in stated_slots(runs, step, warn):
        rows.relate((rows.clock, [0]), rows.series(side), bounds, ActivityKind.SLOT)
    for one in dependencies_of(runs, scenario):
        row = one.activity(step, warn)
        rows.relate(
            rows.series(one.first), rows.series(one.second), (row.lower, row.upper), row.kind
        )
    rows.added += portion_orders(runs, rows.calls, step, warn)
    for number, hub in enumerate(scenario.service.hubs, 1):
        try:
            _add_hub(rows, hub, runs, scenario, warn)
        except InputError as error:
            raise error.at(f"hub {number}") from None
    add_symmetry(rows, runs, scenario)
    return rows.network()


def _add_hub(
    rows: PeriodicRows, hub: Hub, runs: Sequence[Run], scenario: Scenario, warn: Warn
) -> None:
    """Trains arrive and leave at half the hub's time from its minute."""
    service, step = scenario.service, scenario.service.resolution
    interval = (hub.interval or rows.period * step) / step
    if interval < 1 or abs((count := rows.period / interval) - round(count)) > 1e-9:
        raise InputError(f"its interval of {hub.interval:g} s does not divide the period.")
    minute = (service.symmetry.axis if service.symmetry else 0) / step
    minute += interval / 2 * (hub.kind == "half")
    meetings = rows.clock, [round(minute + number * interval) for number in range(round(count))]
    halves = hub.time[0] / 2, hub.time[1] / 2
    least, most = on_grid(halves, step, f'The hub "{hub.at}": half its time', warn)
    for side in _meeting(hub, runs, scenario):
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
