"""How the parts of a stored result can contradict each other, after an edit or a bad copy."""

from collections.abc import Iterator

import numpy as np

from railtakt.model.infrastructure import Infrastructure
from railtakt.model.limits import LONGEST_DURATION_S, LONGEST_WAY_M, MOST_BOUND
from railtakt.model.network import ActivityKind, EventNetwork, Schedule
from railtakt.model.plan import Plan
from railtakt.model.scenario import Scenario
from railtakt.model.timetable import Train
from railtakt.model.trajectory import Regime, Trajectory

_LATEST_S = 2 * LONGEST_DURATION_S


def damage(plan: Plan, scenario: Scenario) -> Iterator[str]:
    """Each contradiction in a stored result. Take only the first: later checks rely on it."""
    if plan.period is not None and not 0 < plan.period <= _LATEST_S:
        yield f"its period is {plan.period:g} s"
    if plan.network:
        yield from _network_damage(plan.network, plan.schedule)
    trains = {train.id: train for train in plan.trains}
    if unlisted := plan.trajectories.keys() - trains.keys():
        yield f'it has a profile but no times for the train "{min(unlisted)}"'
    for train in plan.trains:
        times = [time for call in train.calls for time in (call.arrival, call.departure) if time]
        if not _all_within(times, _LATEST_S):
            yield f'the train "{train.id}" has a time out of range'
        if (trajectory := plan.trajectories.get(train.id)) and not _path_and_times_agree(
            trajectory, train
        ):
            yield f'the path, profile and times of the train "{train.id}" do not fit each other'
    if plan.trajectories:
        yield from _infrastructure_damage(scenario.infrastructure, plan)


def _all_within(values: object, most: float) -> bool:
    return bool((np.abs(np.asarray(values, dtype=float)) <= most).all())


def _network_damage(network: EventNetwork, schedule: Schedule | None) -> Iterator[str]:
    rows = network.activities
    if not (
        np.isin(rows.kind, list(ActivityKind)).all()
        and network.period <= MOST_BOUND
        and _all_within(rows.lower, MOST_BOUND)
        and np.isfinite([rows.weight, rows.minimum]).all()
    ):
        yield "an activity of its event network is out of range"
    if schedule is None:
        return
    events, choices = len(network.events), network.choices
    if (
        len(schedule.times) != events
        or len(schedule.windows) not in (0, events)
        or len(schedule.tracks) not in (0, len(choices))
        or ((schedule.times < 0) | (schedule.times >= network.period)).any()
        or any(not 0 <= n < len(c.tracks) for n, c in zip(schedule.tracks, choices, strict=False))
    ):
        yield "its schedule does not fit its event network"


def _path_and_times_agree(trajectory: Trajectory, train: Train) -> bool:
    """A checked timetable may leave out passed points, and have calls off the tracks."""
    claims, visited = trajectory.stairway, (visit.point for visit in trajectory.run.path.visits)
    placed = [call for call in train.calls if call.position is not None] or train.calls
    profiles = trajectory.profile, trajectory.run.fastest
    return (
        len(placed) >= 2
        and all(call.point in visited for call in placed)  # The iterator also checks their order.
        and _all_within([claims.start, claims.end], _LATEST_S)
        and all(
            _all_within([profile.position, profile.speed], LONGEST_WAY_M)
            and _all_within(profile.time, _LATEST_S)
            and np.isin(profile.regime, list(Regime)).all()
            for profile in profiles
        )
    )


def _infrastructure_damage(layout: Infrastructure, plan: Plan) -> Iterator[str]:
    known = {
        "track": {track.id for track in layout.tracks},
        "point": {point.id for point in layout.points},
    }
    paths = [trajectory.run.path for trajectory in plan.trajectories.values()]
    ways = (
        stretch for path in paths for movement in path.movements for stretch in movement.stretches
    )
    visits = [visit for path in paths for visit in path.visits]
    used = {
        "track": {stretch.track for stretch in ways} | {visit.track for visit in visits},
        "point": {visit.point for visit in visits},
    }
    for noun, names in used.items():
        if lacking := names - known[noun]:
            yield f'a train uses the {noun} "{min(lacking)}", which it does not hold'
