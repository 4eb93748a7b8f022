"""Symmetry as plain PESP.

Symmetry asks for a sum, arrival + departure = 2 × axis, and an activity bounds only a difference.
So the distance from the axis is spelt out in binary digits, once forward by one chain of auxiliary
events and once backward by another. Where the chains agree on the higher digits, they agree on the
next exactly if they are an even multiple of that digit apart, and that is a difference. The two
events then lie in the cells at the chains' ends, which are as wide as the tolerance.
"""

import math
from collections.abc import Iterator, Sequence

from railtakt.model import ActivityKind, Event, InputError, Run, Scenario
from railtakt.model.naming import suggestion
from railtakt.toolkit.network.periodic_rows import PeriodicRows
from railtakt.toolkit.network.steps import steps_down
from railtakt.toolkit.network.timings import Calls, Side, by_series, side_at_waypoint

_KIND = ActivityKind.SYMMETRY


def add_symmetry(rows: PeriodicRows, runs: Sequence[Run], scenario: Scenario) -> None:
    symmetry, step = scenario.service.symmetry, scenario.service.resolution
    if symmetry is None:
        return
    if rows.period % 2:
        raise InputError("symmetry: half the period is no multiple of the resolution. Change one.")
    axis, cell = round(symmetry.axis / step), steps_down(symmetry.tolerance, step) + 1
    for out, back in _directions(runs, symmetry.lines):
        interval = rows.period // math.gcd(len(out), rows.period // 2)
        for departure, arrival in _opposites(rows.calls, out, back):
            mirror(rows, rows.series(departure)[0], rows.series(arrival)[0], axis, interval, cell)


def _directions(
    runs: Sequence[Run], wanted: Sequence[str] | None
) -> list[tuple[list[Run], list[Run]]]:
    lines: dict[str, list[list[Run]]] = {}
    for series in by_series(runs).values():
        lines.setdefault(series[0].itinerary.line, []).append(series)
    both = {line: (ways[0], ways[1]) for line, ways in lines.items() if len(ways) == 2}
    for line in wanted or ():
        if line not in both:
            hint = suggestion(line, list(both))
            raise InputError(f'symmetry, lines: no line "{line}" runs in both directions.{hint}')
    return [both[line] for line in (both if wanted is None else dict.fromkeys(wanted))]


def _opposites(calls: Calls, out: list[Run], back: list[Run]) -> Iterator[tuple[Side, Side]]:
    """Each departure with the opposite arrival, at the waypoints where all trains have events."""
    for leaving, coming in ((out, back), (back, out)):
        for number in range(len(leaving[0].itinerary.waypoints) - 1):
            sides = (
                side_at_waypoint(leaving, "departure", number),
                side_at_waypoint(coming, "arrival", -1 - number),
            )
            if all(calls.has(*call, side.kind) for side in sides for call in side.calls):
                yield sides


def mirror(
    rows: PeriodicRows, first: int, second: int, axis: int, interval: int, cell: int
) -> None:
    """Make two events mirror each other about the axis, modulo the interval and to within a
    cell."""
    like, half = rows.events[first], interval // 2

    def auxiliary() -> int:
        return rows.add(Event(id="", line=like.line, point=like.point))

    forward = backward = centre = auxiliary()
    rows.among(rows.clock, centre, range(axis, axis + rows.period, half), _KIND)
    furthest = (half - 1) // cell * cell
    for place in reversed(range((furthest // cell).bit_length())):
        digit, ahead, behind = cell << place, auxiliary(), auxiliary()
        rows.among(forward, ahead, (0, digit), _KIND)
        rows.among(behind, backward, (0, digit), _KIND)
        rows.among(behind, ahead, range(0, 2 * furthest + 1, 2 * digit), _KIND)
        forward, backward = ahead, behind
    if furthest:
        rows.among(centre, forward, range(furthest + 1), _KIND)
        rows.among(backward, centre, range(furthest + 1), _KIND)
    rows.among(forward, first, range(cell), _KIND)
    laps = range(0, rows.period, interval)
    rows.among(second, backward, [lap + rest for lap in laps for rest in range(cell)], _KIND)


def mirror_times(time: int, interval: int) -> list[int]:
    """The times of the events that `mirror` adds, if its first event is at `time`.

    This holds for the axis 0 and cells of one step.
    """
    half = interval // 2
    centre, distance = time - time % half, time % half
    places = reversed(range((half - 1).bit_length()))
    return [centre, *(centre + sign * (distance >> n << n) for n in places for sign in (1, -1))]
