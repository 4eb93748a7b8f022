"""Checks on a timetable that a study proposes."""

from collections.abc import Iterator

from railtakt.model import Evaluation, Plan, Proposal
from railtakt.pipeline.verification.evaluations import evaluation_faults
from railtakt.pipeline.verification.micro import path_faults, profile_faults


def proposal_faults(found: Evaluation, given: Plan | None) -> Iterator[str]:
    """The trains that it was given stay as they are, and each new one can be driven."""
    yield from evaluation_faults(found)
    if not isinstance(found, Proposal):
        return
    old, new = given.trajectories if given else {}, found.plan.trajectories
    if sorted(train.id for train in found.plan.trains) != sorted(new):
        yield "its trains do not have one trajectory each"
    for train, kept in old.items():
        if train not in new or new[train].profile != kept.profile:
            yield f"it drops or moves train {train}"
    added = {train: trajectory for train, trajectory in new.items() if train not in old}
    paths = {trajectory.run.itinerary.train: [trajectory.run.path] for trajectory in added.values()}
    yield from path_faults(paths, [trajectory.run.itinerary for trajectory in added.values()])
    for train, trajectory in added.items():
        faults = profile_faults(
            trajectory.profile, trajectory.run.path, trajectory.run.itinerary.formation, None
        )
        yield from (f"for train {train} {text}" for text in faults)
