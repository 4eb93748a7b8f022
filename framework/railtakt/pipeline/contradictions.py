"""An infeasible core in railway words."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from typing import NamedTuple

from railtakt.model import ActivityKind, Event, EventNetwork
from railtakt.model.naming import listing
from railtakt.toolkit.tracks.places import Places

_OWN_LIMITS = {
    ActivityKind.RUN: "running times",
    ActivityKind.DWELL: "dwell times",
    ActivityKind.JOURNEY: "journey limit",
    ActivityKind.SPACING: "even spacing",
    ActivityKind.COUPLING: "times to couple or split",
    ActivityKind.TURNAROUND: "turnaround",
    ActivityKind.SLOT: "time slot",
    ActivityKind.HUB: "place in the hub",
    ActivityKind.SYMMETRY: "symmetry",
}
_BY_THE_CLOCK = (ActivityKind.SLOT, ActivityKind.HUB, ActivityKind.SYMMETRY)
_AT_A_POINT = (ActivityKind.TURNAROUND, ActivityKind.SLOT, ActivityKind.HUB)
_RELATIONS = (ActivityKind.CONNECTION, ActivityKind.DEPENDENCY)


class Requirement(NamedTuple):
    """One thing that the project asks for, such as a line's dwells or a connection."""

    kind: ActivityKind
    lines: tuple[str, ...]
    point: str | None = None
    rows: tuple[int, ...] = ()
    """The rows of the network's activities that state it and are among those that clash."""
    entries: tuple[str, ...] = ()
    """Such as "dependencies.2", where it comes from entries of the project file's lists."""


def requirements_in(network: EventNetwork, core: Iterable[int]) -> list[Requirement]:
    """The requirements behind a core's activities, leaving out those that are only bookkeeping."""
    rows, events = network.activities, network.events
    found: dict[Requirement, list[int]] = defaultdict(list)
    for row in core:
        kind = ActivityKind(rows.kind[row])
        tail, head = events[rows.tail[row]], events[rows.head[row]]
        point, lines = tail.point or head.point, (tail.line or "", head.line or "")
        is_tie = tail is head and (rows.lower[row], rows.upper[row]) == (1, 0)
        if kind == ActivityKind.MATCH or (is_tie and len(network.choices)):
            continue
        if kind == ActivityKind.JOURNEY and len(rows.condition) and rows.condition[row] >= 0:
            # These are the bounds of one run or dwell on one of the tracks to choose from.
            kind = ActivityKind.DWELL if tail.kind == "arrival" else ActivityKind.RUN
        if kind in _BY_THE_CLOCK:
            on_time = head if head.line else tail
            at = on_time.point if kind in _AT_A_POINT else None
            requirement = Requirement(kind, (on_time.line or "",), at)
        elif not all(lines) or kind == ActivityKind.OTHER:
            requirement = Requirement(ActivityKind.OTHER, (), point, (row,))
        elif kind == ActivityKind.HEADWAY:
            requirement = Requirement(kind, tuple(sorted(set(lines))))
        elif kind in _RELATIONS:
            requirement = Requirement(kind, lines, point)
        else:
            requirement = Requirement(kind, lines[:1], point if kind in _AT_A_POINT else None)
        found[requirement].append(row)
    return [requirement._replace(rows=tuple(its_rows)) for requirement, its_rows in found.items()]


def contradiction(network: EventNetwork, core: Iterable[int]) -> list[str]:
    """An infeasible core as a heading, and then one sentence for each requirement."""
    if sentences := requirements_in_words(network, requirements_in(network, core)):
        return ["No timetable meets all of these together:", *sentences]
    return ["No timetable meets all requirements; the solver did not say which of them clash."]


def requirements_in_words(
    network: EventNetwork,
    requirements: Sequence[Requirement],
    places: Places | None = None,
    keys: Callable[[Requirement], str] = lambda _: "",
) -> list[str]:
    """Sentences for these requirements. `places` locates resources; `keys` quotes the project."""
    shared, relations, limits = [], [], defaultdict(list)
    placed = {(kind, lines) for kind, lines, point, *_ in requirements if point}
    for requirement in requirements:
        kind, lines, point = requirement[:3]
        at, stated = _at(network, point), f" ({text})" if (text := keys(requirement)) else ""
        if kind == ActivityKind.HEADWAY:
            where = _where(network, requirement.rows, places)
            names = " and ".join(f'"{line}"' for line in lines)
            shared.append(f"Trains of {names} share the track {where}".rstrip() + f"{stated}.")
        elif kind in _RELATIONS:
            relations.append(
                f'The {kind.name.lower()} from "{lines[0]}" to "{lines[1]}"{at}{stated}.'
            )
        elif kind == ActivityKind.OTHER:
            relations.append(f"{_bare_activity(network, requirement.rows[0])}{at}.")
        elif point or (kind, lines) not in placed:  # A split turnaround has parts with no point.
            limits[lines[0]].append(f"{_OWN_LIMITS[kind]}{at}{stated}")
    kept = [f'Line "{line}" keeps its {", ".join(of_line)}.' for line, of_line in limits.items()]
    return [*shared, *dict.fromkeys(relations), *kept]


def _where(network: EventNetwork, headways: Sequence[int], places: Places | None) -> str:
    """Where headways apply, in words: by their resources, or else the points of their events."""
    rows, events = network.activities, network.events
    resources = [name for row in headways if rows.resources for name in rows.resources[row]]
    if places and (extent := places.extent(resources)):
        return extent
    points = (events[rows.tail[row]].point or events[rows.head[row]].point for row in headways)
    names = [] if places else resources
    names = names or [network.point_names.get(point, point) for point in points if point]
    return listing([f'at "{name}"' for name in dict.fromkeys(names)])


def _at(network: EventNetwork, point: str | None) -> str:
    return f' at "{network.point_names.get(point, point)}"' if point else ""


def _bare_activity(network: EventNetwork, row: int) -> str:
    rows, events = network.activities, network.events
    head, tail = _name(events[rows.head[row]]), _name(events[rows.tail[row]])
    return f"{head} follows {tail} by {rows.lower[row]} to {rows.upper[row]} steps"


def _name(event: Event) -> str:
    return f"Event {event.id}" + (f' of line "{event.line}"' if event.line else "")
