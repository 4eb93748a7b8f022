"""The framework trusts no plugin: it checks each answer with code of its own."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any, NamedTuple

from railtakt import model as m
from railtakt.pipeline.verification import dynamics, macro, micro, overlaps, proposals
from railtakt.pipeline.verification.estimates import estimate_faults, fitting_faults
from railtakt.pipeline.verification.evaluations import evaluation_faults
from railtakt.pipeline.verification.headways import headway_faults
from railtakt.pipeline.verification.line_plans import line_plan_faults
from railtakt.pipeline.verification.occupation import occupation_faults
from railtakt.toolkit.network.solution_faults import solution_faults


class _Expectation(NamedTuple):
    kind: type
    faults: Callable[[Any, Mapping[str, Any]], Iterator[str]] | None = None
    each: type | None = None
    """The type of each member, where the answer is a sequence."""
    optional: bool = False


_EXPECTED = {
    "read": _Expectation(m.Scenario, optional=True),
    "routing": _Expectation(Mapping, lambda got, a: micro.path_faults(got, a["itineraries"])),
    "dynamics": _Expectation(m.Forces, lambda got, a: dynamics.force_faults(got, a["path"])),
    "efficient_driving": _Expectation(
        Sequence, lambda got, a: dynamics.driving_faults(got, a["tasks"]), each=m.Profile
    ),
    "running_time": _Expectation(
        m.Profile, lambda got, a: micro.profile_faults(got, a["path"], a["formation"], a["targets"])
    ),
    "signalling": _Expectation(
        m.Stairway,
        lambda got, a: micro.stairway_faults(got, a["path"], a["profile"], a["formation"]),
    ),
    "aggregation": _Expectation(
        m.EventNetwork, lambda got, a: macro.network_faults(got, a["runs"])
    ),
    "constraints": _Expectation(
        m.EventNetwork, lambda got, a: macro.constraint_faults(got, a["network"], a["runs"])
    ),
    "strategies": _Expectation(m.Solution, lambda got, a: solution_faults(got, a["network"])),
    "criteria": _Expectation(Sequence, each=m.Finding),
    "solver": _Expectation(m.Solution, lambda got, a: solution_faults(got, a["network"])),
    "conflict_detection": _Expectation(
        Sequence, lambda got, a: overlaps.conflict_faults(got, a["plan"]), each=m.Conflict
    ),
    "headway_detection": _Expectation(
        Sequence, lambda got, a: headway_faults(got, a["plan"], a["headways"]), each=m.Conflict
    ),
    "time_estimation": _Expectation(
        Sequence, lambda got, a: estimate_faults(got, a["trains"]), each=m.Train
    ),
    "time_fitting": _Expectation(
        Sequence, lambda got, a: fitting_faults(got, a["trains"]), each=m.Train
    ),
    "line_planning": _Expectation(m.LinePlan, lambda got, a: line_plan_faults(got, a["trains"])),
    "compression": _Expectation(
        Sequence,
        lambda got, a: occupation_faults(got, a["plan"]),
        each=m.Occupation,
    ),
    "conflict_resolution": _Expectation(
        m.EventNetwork, lambda got, a: macro.revision_faults(got, a["network"])
    ),
    "tuning": _Expectation(m.Plan, lambda got, a: micro.tuning_faults(got, a["plan"])),
    "evaluators": _Expectation(m.Evaluation, lambda got, _: evaluation_faults(got), optional=True),
    "study": _Expectation(m.Evaluation, lambda got, a: proposals.proposal_faults(got, a["plan"])),
}


def first_fault(slot: str, answer: Any, arguments: Mapping[str, Any]) -> str | None:
    """What is wrong with a plugin's answer to these arguments, if anything."""
    expected = _EXPECTED.get(slot)
    if expected is None or (answer is None and expected.optional):
        return None
    if not isinstance(answer, expected.kind):
        return f"it is {type(answer).__name__}, not {expected.kind.__name__}"
    members: Any = answer
    if expected.each and not all(isinstance(member, expected.each) for member in members):
        return f"not all of its members are {expected.each.__name__}"
    return next(expected.faults(answer, arguments), None) if expected.faults else None
