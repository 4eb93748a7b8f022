"""An infeasible core in railway words."""

from collections import defaultdict
from collections.abc import Iterable

from railtakt.model import ActivityKind, Event, EventNetwork
from railtakt.model.naming import listing
from railtakt.pipeline.places import Places

_OWN_LIMITS = {
    ActivityKind.RUN: "running times",
    ActivityKind.DWELL: "dwell times",
    ActivityKind.JOURNEY: "journey limit",
    ActivityKind.SPACING: "even spacing",
    ActivityKind.COUPLING: "times to couple or split",
}
_BY_THE_CLOCK = {
    ActivityKind.SLOT: "time slot{at}",
    ActivityKind.HUB: "place in the hub{at}",
    ActivityKind.SYMMETRY: "symmetry",
}


def contradiction(
    network: EventNetwork, core: Iterable[int], places: Places | None = None
) -> list[str]:
    """A heading, then one sentence for each requirement. `places` says where resources are."""
    rows, events = network.activities, network.events
    shared: dict[tuple[str, ...], dict[str, str]] = defaultdict(dict)
    limits: dict[str, dict[str, None]] = defaultdict(dict)
    others: dict[str, None] = {}
    for row in core:
        kind = ActivityKind(rows.kind[row])
        tail, head = events[rows.tail[row]], events[rows.head[row]]
        at = _at(network, tail.point or head.point)
        if kind in _BY_THE_CLOCK:
            on_time = head if head.line else tail
            limit = _BY_THE_CLOCK[kind].format(at=_at(network, on_time.point))
            limits[on_time.line or ""][limit] = None
        elif tail.line is None or head.line is None or kind == ActivityKind.OTHER:
            bounds = f"{rows.lower[row]} to {rows.upper[row]}"
            others[f"{_name(head)} follows {_name(tail)} by {bounds} steps{at}."] = None
        elif kind == ActivityKind.HEADWAY:
            sections = shared[tuple(sorted({tail.line, head.line}))]
            if rows.resources and places:
                sections |= {places.where(one): places.section(one) for one in rows.resources[row]}
            elif rows.resources and rows.resources[row]:
                sections |= {one: f'the track at "{one}"' for one in rows.resources[row]}
            else:
                sections[at] = f"the track{at}"
        elif kind in (ActivityKind.CONNECTION, ActivityKind.DEPENDENCY):
            others[f'The {kind.name.lower()} from "{tail.line}" to "{head.line}"{at}.'] = None
        elif kind == ActivityKind.TURNAROUND:
            limits[tail.line][f"turnaround{at}"] = None
        elif kind in _OWN_LIMITS:
            limits[tail.line][_OWN_LIMITS[kind]] = None
    sentences = [
        *(
            f"Trains of {' and '.join(map(_quoted, lines))} share {listing([*sections.values()])}."
            for lines, sections in shared.items()
        ),
        *others,
        *(f'Line "{line}" keeps its {_without_vague(own)}.' for line, own in limits.items()),
    ]
    if not sentences:
        return ["No timetable meets all requirements; the solver did not say which of them clash."]
    return ["No timetable meets all of these together:", *sentences]


def _at(network: EventNetwork, point: str | None) -> str:
    return f' at "{network.point_names.get(point, point)}"' if point else ""


def _quoted(line: str) -> str:
    return f'"{line}"'


def _name(event: Event) -> str:
    return f"Event {event.id}" + (f' of line "{event.line}"' if event.line else "")


def _without_vague(limits: Iterable[str]) -> str:
    """A split turnaround has parts with no point; they add nothing to the one that has it."""
    named = list(limits)
    placed = any(one.startswith("turnaround at") for one in named)
    return ", ".join(one for one in named if not (placed and one == "turnaround"))
