"""A new drawing of a periodic timetable.

It has ports and transitions, since the editor could only guess how the sections of a run join up at
a node that the run visits twice. The editor places the ports and routes the lines when it loads it.
"""

import json
import math
from collections import defaultdict
from collections.abc import Sequence
from itertools import count, pairwise
from typing import Any, NamedTuple

from railtakt.hookspecs import Context
from railtakt.model import Call, InputError, Point, Scenario, Train
from railtakt.model.naming import listing
from railtakt_plugins.formats.netzgrafik import blank_drawing
from railtakt_plugins.formats.netzgrafik.document import HOUR, document_of
from railtakt_plugins.formats.netzgrafik.retiming import minutes
from railtakt_plugins.formats.netzgrafik.runs import runs_of

_SHORT_NAME = "betriebspunktName"
_GRID = 6
"""Seconds in the tenth of a minute that the editor shows."""


class _TrainSeries(NamedTuple):
    """Trains that are alike and evenly spaced. Times are each leg's departure and arrival."""

    line: str
    points: tuple[str, ...]
    times: tuple[int, ...]
    interval: int

    @property
    def stops(self) -> list[bool]:
        """Whether it stops, at each point between its ends."""
        return [a < b for a, b in zip(self.times[1::2], self.times[2::2], strict=False)]


def new_drawing_of(
    trains: Sequence[Train], period: float | None, scenario: Scenario, context: Context
) -> str:
    if not trains:
        raise InputError(
            "there are no trains to draw. Name a result of `railtakt run`, or a file that holds "
            "a timetable."
        )
    if period is None or period % 60:
        raise InputError(
            "a Netzgrafik shows a timetable that repeats after whole minutes, and this one does "
            "not. Give it such a period."
        )
    if len({train.days for train in trains}) > 1:
        context.warn("The Netzgrafik shows all trains together, whatever their operating days.")
    series = _series(trains, round(period), context)
    known = {point.id: point for point in scenario.infrastructure.points}
    points = {name: known.get(name) or Point(id=name) for entry in series for name in entry.points}
    links = [pair for entry in series for pair in pairwise(entry.points)]
    data = blank_drawing.empty_drawing(list(points.values()), links, scenario)
    _tell_nodes_apart(data["nodes"], context)
    numbers = {name: number for number, name in enumerate(points)}
    while series:
        out = series.pop(0)
        back = next((entry for entry in series if _opposes(entry, out)), None)
        if back and _add_run(data, numbers, out, back):
            series.remove(back)
        elif not _add_run(data, numbers, out, None):
            raise InputError(
                f'line "{out.line}": the editor cannot show its times, such as a dwell of an hour '
                f"or this place in an interval of {out.interval / 60:g} minutes. Leave it out."
            )
    context.assume(
        "The Netzgrafik has times in tenths of a minute, headways of 2 minutes, and the "
        "project's least dwell and turnaround for all trains. It shows no connections."
    )
    return json.dumps(data, indent=2) + "\n"


def _tell_nodes_apart(nodes: Sequence[dict[str, Any]], context: Context) -> None:
    """Make the nodes' short names unique, or the editor would merge them with each other."""
    taken, seen, renamed = {node[_SHORT_NAME] for node in nodes}, set(), []
    for node in nodes:
        if (name := node[_SHORT_NAME]) in seen:
            node[_SHORT_NAME] = next(new for n in count(2) if (new := f"{name}-{n}") not in taken)
            taken.add(node[_SHORT_NAME])
            renamed.append(f'"{node["fullName"]}" as {node[_SHORT_NAME]}')
        seen.add(name)
    if renamed:
        context.warn(f"Points share a code, so the Netzgrafik shows {listing(renamed)}.")


def _series(trains: Sequence[Train], period: int, context: Context) -> list[_TrainSeries]:
    alike: dict[tuple[str, tuple[str, ...], tuple[int, ...]], list[int]] = defaultdict(list)
    untimed = []
    for train in trains:
        calls = _timed(train.calls)
        if len(calls) < 2:
            untimed.append(train.id)
            continue
        times = _times(calls)
        shape = tuple(time - times[0] for time in times)
        alike[train.line, tuple(call.point for call in calls), shape].append(times[0] % period)
    if untimed:
        context.warn(
            f"The Netzgrafik leaves out {listing(untimed)}: they have no two timed points."
        )
    series = []
    for (line, points, shape), starts in alike.items():
        starts.sort()
        interval = period // len(starts)
        even = (
            starts == list(range(starts[0], period, interval)) and period % (60 * len(starts)) == 0
        )
        for start in starts[:1] if even else starts:
            times = [start + time for time in shape]
            series.append(_TrainSeries(line, points, tuple(times), interval if even else period))
    return series


def _timed(calls: Sequence[Call]) -> list[Call]:
    """The calls that have times. Calls in a row at one point are merged, as the editor needs."""
    kept: list[Call] = []
    for call in (call for call in calls if (call.arrival, call.departure) != (None, None)):
        if kept and kept[-1].point == call.point:
            before = kept.pop()
            call = call.replace(arrival=before.arrival, stops=before.stops or call.stops)
        kept.append(call)
    return kept


def _times(calls: Sequence[Call]) -> list[int]:
    """Each leg's departure and arrival. A stop gets at least one step, to tell it from a pass."""
    times: list[int] = []
    for call in calls:
        given = [round(t / _GRID) * _GRID for t in (call.arrival, call.departure) if t is not None]
        arrival = max([given[0], *times[-1:]])
        halts = call.stops and call is not calls[0]
        times += [arrival, max(given[-1], arrival + _GRID * halts) if call.stops else arrival]
    return times[1:-1]


def _opposes(first: _TrainSeries, second: _TrainSeries) -> bool:
    """Whether two series make a round trip, with the same points and stops in opposite order."""
    same = (first.line, first.interval, first.points) == (
        second.line,
        second.interval,
        second.points[::-1],
    )
    return same and first.stops == second.stops[::-1]


def _add_run(
    data: dict[str, Any], numbers: dict[str, int], out: _TrainSeries, back: _TrainSeries | None
) -> bool:
    """Add the run with an offset that lets the editor arrive at its hours, if there is one."""
    run = {
        "id": len(data["trainruns"]),
        "name": out.line,
        "categoryId": 0,
        "frequencyId": 0,
        "trainrunTimeCategoryId": 0,
        "labelIds": [],
        "direction": "round_trip" if back else "one_way",
    }
    sections = _sections(numbers, out, back, len(data["trainruns"]), len(data["trainrunSections"]))
    bare = [node | {"ports": [], "transitions": []} for node in data["nodes"]]
    of_run = {
        "trainruns": [run],
        "trainrunSections": sections,
        "nodes": _with_ports(bare, sections, out.stops),
    }
    for offset in range(0, math.lcm(HOUR, out.interval), HOUR):
        frequency = blank_drawing.frequency(minutes(out.interval), minutes(offset))
        metadata = data["metadata"] | {"trainrunFrequencies": [{"id": 0, **frequency}]}
        alone = data | of_run | {"metadata": metadata}
        (read,) = runs_of(document_of(alone, f'line "{out.line}"'))
        if all(
            (drawn - time) % out.interval == 0 and drawn - way.times[0] == time - series.times[0]
            for way, series in zip(read.served, [out, back] if back else [out], strict=True)
            for drawn, time in zip(way.times, series.times, strict=True)
        ):
            known = data["metadata"]["trainrunFrequencies"]
            if not any(entry.items() >= frequency.items() for entry in known):
                known.append({"id": len(known), "order": len(known), **frequency})
            number = next(entry["id"] for entry in known if entry.items() >= frequency.items())
            data["trainruns"].append(run | {"frequencyId": number})
            data["trainrunSections"] += sections
            data["nodes"] = _with_ports(data["nodes"], sections, out.stops)
            return True
    return False


def _with_ports(
    nodes: Sequence[dict[str, Any]], sections: Sequence[dict[str, Any]], stops: Sequence[bool]
) -> list[dict[str, Any]]:
    """The nodes with a port for each end of one run's sections, and the transitions between."""
    nodes = [n | {"ports": [*n["ports"]], "transitions": [*n["transitions"]]} for n in nodes]
    for section in sections:
        source, target = nodes[section["sourceNodeId"]], nodes[section["targetNodeId"]]
        blank_drawing.add_port(source, target, section["sourcePortId"], section["id"])
        blank_drawing.add_port(target, source, section["targetPortId"], section["id"])
    for (arriving, leaving), halts in zip(pairwise(sections), stops, strict=True):
        nodes[leaving["sourceNodeId"]]["transitions"].append(
            {
                "id": leaving["id"],
                "port1Id": arriving["targetPortId"],
                "port2Id": leaving["sourcePortId"],
                "isNonStopTransit": not halts,
            }
        )
    return nodes


def _sections(
    numbers: dict[str, int], out: _TrainSeries, back: _TrainSeries | None, run: int, first: int
) -> list[dict[str, Any]]:
    """The section entries of one run. A one-way run's unused times mirror its used ones."""
    opposite = back.times[::-1] if back else tuple(-time for time in out.times)
    sections = []
    for index, (start, end) in enumerate(pairwise(out.points)):
        leaves, arrives = out.times[2 * index : 2 * index + 2]
        returns, turns = opposite[2 * index : 2 * index + 2]
        clock = {
            "sourceDeparture": leaves,
            "targetArrival": arrives,
            "targetDeparture": turns,
            "sourceArrival": returns,
        }
        sections.append(
            {
                "id": first + index,
                "trainrunId": run,
                "sourceNodeId": numbers[start],
                "targetNodeId": numbers[end],
                "sourcePortId": 2 * (first + index),
                "targetPortId": 2 * (first + index) + 1,
                "sourceSymmetry": (leaves + returns) % HOUR == 0,
                "targetSymmetry": (arrives + turns) % HOUR == 0,
                **{key: blank_drawing.stamp(minutes(time % HOUR)) for key, time in clock.items()},
                "travelTime": blank_drawing.stamp(minutes(arrives - leaves), lock=True),
                "backwardTravelTime": blank_drawing.stamp(minutes(returns - turns), lock=True),
                **blank_drawing.SECTION,
            }
        )
    return sections
