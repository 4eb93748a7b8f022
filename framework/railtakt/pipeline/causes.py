"""Why a result is not `ok`, in railway words."""

from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

from railtakt.model import (
    ActivityKind,
    Conflict,
    Evaluation,
    Plan,
    Round,
    Run,
    Scenario,
    Status,
)
from railtakt.model.intention import clock_text
from railtakt.model.naming import listing
from railtakt.pipeline.contradictions import Requirement
from railtakt.pipeline.places import Places
from railtakt.pipeline.stages import Stages
from railtakt.toolkit.conflicts.buffers import short_buffers
from railtakt.toolkit.event_times import late_arrivals
from railtakt.toolkit.reporting.wording import abridged, peak_words

NONE_EXISTS = "No timetable exists, on any route."


class Outcome(NamedTuple):
    """Where a run has ended, before the evaluators see it."""

    plan: Plan
    status: Status
    causes: Sequence[str] = ()
    rounds: Sequence[Round] = ()
    figures: Mapping[str, float] | None = None
    evaluations: Mapping[str, Evaluation] | None = None
    """Those that only the scheduler can give."""
    proven: bool = False
    """Whether it is infeasible on every route. The remaining fields suggest its remedies."""
    requirements: Sequence[Requirement] = ()
    """Those that clash."""
    share_that_fits: float = 1
    """Below 1 where track is short: the time there is, over the time that the trains need."""
    runs: Sequence[Run] = ()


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


def stopped_early(stages: Stages, outcome: Outcome) -> Outcome:
    """A search that the clock or Ctrl-C has ended cannot say that the norms cannot be met."""
    deadline = stages.deadline
    if outcome.status in ("ok", "cancelled") or outcome.proven:
        return outcome
    if not (deadline.reached or deadline.cut_a_search):
        return outcome
    goal = "its timetable met the norms" if outcome.plan.trains else "a timetable was found"
    causes = [f"{deadline.reason} ended the run before {goal}."]
    return outcome._replace(
        status="conflicts" if outcome.plan.conflicts else "timeout",
        causes=[*causes, *outcome.causes] if outcome.plan.trains else causes,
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
    for conflict in sorted(plan.conflicts, key=lambda conflict: -conflict.overlap):
        if (pair := frozenset((conflict.first, conflict.second))) not in named:
            named.add(pair)
            second = conflict.second if len(pair) > 1 else "its own next run"
            yield (
                f"{conflict.first} and {second} both hold {places.track(conflict.resource)} for "
                f"{conflict.overlap:.1f} s{_when(plan, conflict)}."
            )


def _when(plan: Plan, conflict: Conflict) -> str:
    """Such as ", at 00:14:05": when the second train claims the track."""
    if conflict.second_claim < 0 or conflict.second not in plan.trajectories:
        return ""
    seconds = float(plan.trajectories[conflict.second].stairway.start[conflict.second_claim])
    return f", at {clock_text(seconds % plan.period if plan.period else max(seconds, 0))}"


def _too_close(plan: Plan, places: Places) -> list[str]:
    by_size = sorted(short_buffers(plan), key=lambda pair: pair.shortfall)
    return [
        f"{pair.second} follows {pair.first} on {places.track(pair.resource)} "
        f"{pair.shortfall:.1f} s too closely for min_buffer{_when(plan, pair)}."
        for pair in {(pair.first, pair.second): pair for pair in by_size}.values()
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
