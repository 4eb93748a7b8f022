"""The chain of tunings, on a plan that already meets the norms."""

from railtakt.model import Plan, PluginError
from railtakt.pipeline.causes import faults_of, shortcomings
from railtakt.pipeline.stages import Stages


def tuned(stages: Stages, plan: Plan) -> Plan:
    """Only a tuning's profiles are taken from it; all that follows from them is worked out anew."""
    names = stages.settings.pipeline.tuning
    for number, name in enumerate(names):
        records, better = dict(stages.records), None
        with stages.deadline.stoppable():
            stages.progress("tune", number, len(names), name)
            better = _tuned_by(stages, name, plan)
        if better is None:
            stages.records = records
            stages.warn_of_skipping("tuning", names[number:])
            break
        plan = better
    return plan


def _tuned_by(stages: Stages, name: str, plan: Plan) -> Plan:
    offered: Plan = stages.call("tuning", name, plan=plan)
    profiles = {
        train: trajectory.profile
        for train, trajectory in offered.trajectories.items()
        if trajectory.profile is not plan.trajectories[train].profile
    }
    if not profiles:
        return plan
    plan = stages.replan(plan, profiles)
    if any(faults_of(plan)):
        cause = shortcomings(plan, stages.scenario)[1][0]
        raise PluginError(name, f"spoilt the plan that it was to tune: {cause}")
    return plan
