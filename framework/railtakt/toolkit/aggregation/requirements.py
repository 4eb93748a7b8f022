"""Fixed times, dependencies, couplings, hubs and symmetry, added to any periodic network."""

from collections import defaultdict
from collections.abc import Iterator, Sequence

from railtakt.model import (
    ActivityKind,
    EventNetwork,
    Hub,
    InputError,
    Run,
    Scenario,
    find,
    suggestion,
)
from railtakt.toolkit.aggregation.connections import Side
from railtakt.toolkit.aggregation.mirrors import add_symmetry
from railtakt.toolkit.aggregation.periodic_rows import PeriodicRows
from railtakt.toolkit.aggregation.portions import portion_orders
from railtakt.toolkit.aggregation.timings import followings_of, stated_slots
from railtakt.toolkit.steps import Warn, on_grid


def with_requirements(
    network: EventNetwork, runs: Sequence[Run], scenario: Scenario, warn: Warn
) -> EventNetwork:
    """None of them names a train, so the solver stays free to number the trains of a series."""
    rows, step = PeriodicRows(network, scenario), network.step
    for side, slot in stated_slots(runs):
        bounds = on_grid(slot, step, f'Line "{side.calls[0][0].itinerary.line}": a slot', warn)
        rows.relate((rows.clock, [0]), rows.series(side), bounds, ActivityKind.SLOT)
    for asked, first, second in followings_of(runs, scenario):
        what = f'The dependency of "{asked.to_line}" on "{asked.from_line}"'
        bounds = on_grid(asked.time, step, what, warn)
        rows.relate(rows.series(first), rows.series(second), bounds, ActivityKind.DEPENDENCY)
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


def _meeting(hub: Hub, runs: Sequence[Run], scenario: Scenario) -> Iterator[Side]:
    point = find(scenario.infrastructure.points, hub.at, "point").id
    calls = defaultdict(list)
    for run in runs:
        stops = [n for n, one in enumerate(run.path.visits) if one.stops and one.point == point]
        for time, visit in enumerate(stops):
            calls[run.itinerary.line, run.itinerary.series, time].append((run, visit))
    lines = list(dict.fromkeys(line for line, _, _ in calls))
    if not lines:
        raise InputError(f'no line stops at "{hub.at}".')
    for line in hub.lines or ():
        if line not in lines:
            raise InputError(f'no line "{line}" stops at "{hub.at}".{suggestion(line, lines)}')
    for (line, _, _), own in calls.items():
        if line in (hub.lines or lines):
            run, visit = own[0]
            if visit > 0:
                yield Side("arrival", own)
            if visit < len(run.path.visits) - 1:
                yield Side("departure", own)
