"""The chain of tunings, on a plan that already meets the norms."""

from collections.abc import Mapping

from railtakt.model import Plan, PluginError, Profile
from railtakt.pipeline.criteria import verdict_on
from railtakt.pipeline.drivability import has_vendor_physics, undrivable_at
from railtakt.pipeline.stages import Stages
from railtakt.toolkit.motion.identical_runs import motion_key


def tuned(stages: Stages, plan: Plan) -> Plan:
    """The plan after each tuning in turn. Only profiles are taken, and the rest is worked out
    anew."""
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
    if place := _first_undrivable(stages, plan, profiles):
        stages.warn(
            f'The tuning "{name}" is left out: the running-time plugin '
            f'"{stages.settings.pipeline.running_time}" cannot drive its profile for {place}.'
        )
        stages.records.pop(name, None)
        return plan
    better = stages.replan(plan, profiles)
    verdict = verdict_on(stages, better)
    if verdict.findings.keys() - set(stages.settings.pipeline.criteria):
        raise PluginError(name, f"spoilt the plan that it was to tune: {verdict.causes[0]}")
    if verdict.findings:  # No tuning can know the project's own criteria.
        stages.warn(f'The tuning "{name}" is left out, because after it: {verdict.causes[0]}')
        stages.records.pop(name, None)
        return plan
    return better


def _first_undrivable(stages: Stages, plan: Plan, profiles: Mapping[str, Profile]) -> str | None:
    """A train and a position at which a tuning has not followed a vendor's train model."""
    if not has_vendor_physics(stages):
        return None
    distinct = {
        motion_key(plan.trajectories[train].run, profile): train
        for train, profile in profiles.items()
    }
    for train in distinct.values():
        untuned = plan.trajectories[train]
        position = undrivable_at(stages, untuned.run, profiles[train], untuned.profile)
        if position is not None:
            return f"{train} at {position:.0f} m"
    return None
