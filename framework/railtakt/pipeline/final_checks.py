"""The checks that a timetable on tracks gets once, when its times and paths are settled."""

from railtakt.model import Plan, PluginError
from railtakt.pipeline.causes import Outcome
from railtakt.pipeline.obstructions import obstructions
from railtakt.pipeline.stages import Stages
from railtakt.pipeline.time_windows import with_windows_that_hold
from railtakt.pipeline.verification.positions import hidden_overlaps
from railtakt.toolkit.reporting.wording import abridged


def finally_checked(stages: Stages, outcome: Outcome) -> Outcome:
    """The outcome with any vehicles that are in each other's way, and with windows that hold."""
    require_no_hidden_overlap(stages, outcome.plan)
    plan = with_windows_that_hold(stages, outcome.plan)
    if not (found := obstructions(stages, plan)):
        return outcome._replace(plan=plan)
    conflicts = dict.fromkeys((*plan.conflicts, *(fault.conflict for fault in found)))
    causes = dict.fromkeys((*abridged([fault.cause for fault in found]), *outcome.causes))
    return outcome._replace(
        plan=plan.replace(conflicts=tuple(conflicts)), status="conflicts", causes=list(causes)
    )


def require_no_hidden_overlap(stages: Stages, plan: Plan) -> None:
    """Hold the trains against each other by their positions on the tracks."""
    pipeline, trajectories = stages.settings.pipeline, plan.trajectories.values()
    movements = [
        movement for trajectory in trajectories for movement in trajectory.run.path.movements
    ]
    if not all(movement.stretches for movement in movements):
        stages.warn(
            f'The routing "{pipeline.routing}" does not say over which tracks its paths lead, so '
            "trains are held against each other only by the names of its resources."
        )
    if fault := next(hidden_overlaps(plan, stages.scenario.infrastructure), None):
        routed = {section.resource for movement in movements for section in movement.sections}
        as_routed = all(
            routed.issuperset(trajectory.stairway.resources) for trajectory in trajectories
        )
        plugin = pipeline.routing if as_routed else pipeline.signalling
        raise PluginError(plugin, f"hid a conflict: {fault}")
