"""Why a result is not `ok`, in railway words."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from railtakt.model import (
    ActivityKind,
    Evaluation,
    Plan,
    Round,
    Run,
    Status,
)
from railtakt.pipeline.contradictions import Requirement
from railtakt.pipeline.stages import Stages

NONE_EXISTS = "No timetable exists, on any route."


class Outcome(NamedTuple):
    """Where a run has ended, before the evaluators see it."""

    plan: Plan
    status: Status
    causes: Sequence[str] = ()
    rounds: Sequence[Round] = ()
    figures: Mapping[str, float] | None = None
    evaluations: Mapping[str, Evaluation] | None = None
    """Evaluations that come from the job itself, and not from an evaluator."""
    proven: bool = False
    """Whether it is infeasible on every route. The remaining fields suggest its remedies."""
    requirements: Sequence[Requirement] = ()
    """The requirements that clash."""
    share_that_fits: float = 1
    """Below 1 where track is short: the time there is, over the time that the trains need."""
    runs: Sequence[Run] = ()


def stopped_early(stages: Stages, outcome: Outcome) -> Outcome:
    """The outcome as a timeout, if the clock or Ctrl-C ended the search before it could decide."""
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


def cancellations(plan: Plan) -> list[str]:
    """The lines that the solver dropped, and the connections that went with them."""
    if plan.network is None or plan.schedule is None:
        return []
    network, rows = plan.network, plan.network.activities
    causes = [f'Line "{line}" is cancelled.' for line in plan.schedule.cancelled]
    lost = (rows.kind == ActivityKind.CONNECTION) & ~network.in_force(plan.schedule)
    for tail, head in zip(rows.tail[lost], rows.head[lost], strict=True):
        feeder, onward = network.events[tail], network.events[head]
        point = network.point_names.get(feeder.point or "", feeder.point)
        causes.append(
            f'The connection from "{feeder.line}" to "{onward.line}" at "{point}" is lost.'
        )
    return list(dict.fromkeys(causes))
