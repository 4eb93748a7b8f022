"""Why a result is not `ok`, in railway words."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

from railtakt.model import (
    ActivityKind,
    EventNetwork,
    Plan,
    Round,
    Run,
    Scenario,
    Solution,
    Status,
    Trajectory,
)
from railtakt.model.naming import listing
from railtakt.pipeline.contradictions import contradiction
from railtakt.pipeline.places import Places
from railtakt.pipeline.stages import Stages
from railtakt.toolkit.buffers import short_buffers
from railtakt.toolkit.event_times import late_arrivals
from railtakt.toolkit.findings import abridged, peak_words


class Outcome(NamedTuple):
    """Where a run has ended, before the evaluators see it."""

    plan: Plan
    status: Status
    causes: Sequence[str] = ()
    rounds: Sequence[Round] = ()
    figures: Mapping[str, float] | None = None


class Faults(NamedTuple):
    """How far a plan is from the norms, the gravest first. All are 0 if it meets them."""

    conflicts: int
    shortfalls: int
    """Arrivals that cannot be driven on time, and buffers below the least."""
    excess_occupation: float
    """Percent over their limits, of all areas together."""


def faults_of(plan: Plan) -> Faults:
    return Faults(
        len(plan.conflicts),
        len(late_arrivals(plan)) + len(short_buffers(plan)),
        sum(area.percent - area.limit for area in plan.occupations if area.exceeded),
    )


def failure(
    stages: Stages, runs: Sequence[Run], network: EventNetwork, solution: Solution | None
) -> tuple[Status, list[str]]:
    """For a run that found no schedule. `solution` is None if the network is untried."""
    fastest = [stages.block(run, run.fastest) for run in runs]
    places = Places.of(fastest, network.point_names)
    period = stages.scenario.service.period
    percent, busiest = _busiest_section(fastest, places, period) if period else (0, "")
    if percent > 100 and not network.choices:
        return "infeasible", [f"{busiest} Run fewer trains there."]
    if solution is None:
        cause = "The rounds ran out before a timetable was found. Raise budget.max_iterations"
    elif solution.status == "infeasible":
        return "infeasible", contradiction(network, solution.core, places)
    else:
        cause = "The solver found no timetable within its budget. Raise budget.work"
    return "timeout", list(filter(None, [f"{cause}, or thin the service.", busiest]))


def _busiest_section(
    fastest: Sequence[Trajectory], places: Places, period: float
) -> tuple[float, str]:
    """The resource that is held longest by trains at their fastest, with no time at stops."""
    seconds: dict[str, float] = defaultdict(float)
    lines: dict[str, Counter[str]] = defaultdict(Counter)
    for trajectory in fastest:
        claims, until = trajectory.stairway, dict[str, float]()
        rows = zip(claims.start.tolist(), claims.end.tolist(), claims.resources, strict=True)
        for start, end, resource in sorted(rows):
            seconds[resource] += max(end - max(start, until.get(resource, start)), 0)
            until[resource] = max(end, until.get(resource, end))
        for resource in until:
            lines[resource][trajectory.run.itinerary.line] += 1
    resource = max(seconds, key=seconds.__getitem__)
    percent, users = 100 * seconds[resource] / period, lines[resource]
    return percent, (
        f"The {users.total()} trains of {listing(list(users))} need {places.section(resource)} "
        f"for at least {percent:.0f}% of the period."
    )


def shortcomings(plan: Plan, scenario: Scenario) -> tuple[Status, list[str]]:
    """For a plan that has conflicts, times that cannot be driven, or too little spare capacity."""
    places = Places.of(plan.trajectories.values(), scenario.infrastructure.point_names)
    conflicts, late = list(_conflicts(plan, places)), list(_late(plan))
    late += [] if conflicts else _too_close(plan, places)
    crowded = [
        f'The {area.kind} "{area.name}" is {area.percent:.1f}% occupied{peak_words(area)}, '
        f"over its limit of {area.limit:g}%, "
        f"by {listing(list(dict.fromkeys(area.critical_trains)), 8)}."
        for area in sorted(plan.occupations, key=lambda area: area.limit - area.percent)
        if area.exceeded
    ]
    causes = abridged([*conflicts, *late, *crowded])
    return "conflicts" if conflicts else "infeasible" if late else "unstable", causes


def _conflicts(plan: Plan, places: Places) -> Iterator[str]:
    """The worst for each two trains."""
    named = set()
    for one in sorted(plan.conflicts, key=lambda conflict: -conflict.overlap):
        if (pair := frozenset((one.first, one.second))) not in named:
            named.add(pair)
            second = one.second if len(pair) > 1 else "its own next run"
            section = places.section(one.resource)
            yield f"{one.first} and {second} both hold {section} for {one.overlap:.1f} s."


def _too_close(plan: Plan, places: Places) -> list[str]:
    by_size = sorted(short_buffers(plan), key=lambda one: one.shortfall)
    return [
        f"{one.second} follows {one.first} on {places.section(one.resource)} "
        f"{one.shortfall:.1f} s too closely for min_buffer."
        for one in {(one.first, one.second): one for one in by_size}.values()
    ]


def _late(plan: Plan) -> Iterator[str]:
    if plan.network is None:
        return
    for index, seconds in late_arrivals(plan).items():
        event = plan.network.events[index]
        point = plan.network.point_names.get(event.point or "", event.point)
        yield f'{event.train} cannot reach "{point}" on time: it lacks {seconds:.1f} s.'


def cancellations(plan: Plan) -> list[str]:
    """The lines that the solver dropped, and the connections that went with them."""
    if plan.network is None or plan.schedule is None:
        return []
    network, rows = plan.network, plan.network.activities
    causes = [f'Line "{line}" is cancelled.' for line in plan.schedule.cancelled]
    lost = (rows.kind == ActivityKind.CONNECTION) & ~network.in_force(plan.schedule)
    for tail, head in zip(rows.tail[lost], rows.head[lost], strict=True):
        one, other = network.events[tail], network.events[head]
        point = network.point_names.get(one.point or "", one.point)
        causes.append(f'The connection from "{one.line}" to "{other.line}" at "{point}" is lost.')
    return list(dict.fromkeys(causes))
