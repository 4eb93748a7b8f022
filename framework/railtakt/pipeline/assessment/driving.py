"""Driving a train to the times that its timetable states, and filling in those that it lacks."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from railtakt.model import Call, FloatArray, Profile, Run, Target, Train, Trajectory
from railtakt.pipeline.assessment.findings import Miss
from railtakt.pipeline.assessment.journeys import JourneyOnTracks
from railtakt.pipeline.assessment.traces import Replayer
from railtakt.pipeline.stages import Stages
from railtakt.toolkit.motion.targets import fastest_times, least_dwells
from railtakt.toolkit.timetable.calls import DRIVING_S, served_visits


class DrivenTrain(NamedTuple):
    train: Train
    """The train with its stated times as they were, and the others from its run."""
    trajectory: Trajectory
    misses: list[Miss]


class TimetableDriver:
    """Drives trains to their times. A run like an earlier one is copied and shifted in time."""

    def __init__(self, stages: Stages) -> None:
        self._stages = stages
        self._names = stages.scenario.infrastructure.point_names
        self._replayer = Replayer(stages)
        self._known: dict[object, tuple[Trajectory, bool]] = {}
        self.redriven: dict[str, None] = {}
        """The trains whose own profile no longer fits their times, tracks or formation."""

    def drive(self, journey: JourneyOnTracks, run: Run) -> DrivenTrain:
        visits = served_visits(run.path, journey.itinerary.waypoints)
        times, stated = _times(journey.calls, visits, run)
        origin = float(times[0, 1])
        trajectory = self._trajectory(journey.train, run, times - origin, stated).shifted(origin)
        at = [visit.position for visit in run.path.visits]
        driven = np.column_stack([trajectory.profile.reaches(at), trajectory.profile.leaves(at)])
        late = np.where(stated, driven[:, 0] - times[:, 0], 0)
        late[0] = 0
        missed = np.flatnonzero(np.abs(late) > DRIVING_S).tolist()
        # A late train's own times would pile its shortfall onto the last leg before a stated time.
        filled = times if missed else driven
        points = [self._names.get(visit.point, visit.point) for visit in run.path.visits]
        return DrivenTrain(
            _with_times(journey, run, visits, filled),
            _standing(journey, trajectory),
            [Miss(journey.train.id, points[n], float(late[n])) for n in missed],
        )

    def _trajectory(
        self, train: Train, run: Run, times: FloatArray, stated: Sequence[bool]
    ) -> Trajectory:
        trace, formation = train.trace, run.itinerary.formation
        recorded = trace and (trace.position.tobytes(), trace.time.tobytes(), trace.speed.tobytes())
        key = id(run.path), formation.id, (times.round(5) + 0.0).tobytes(), tuple(stated), recorded
        if key not in self._known:
            last = len(times) - 1
            targets = [
                Target(arrival=arrival, departure=departure)
                if stated[n] or visit.stops or n in (0, last)
                else None
                for n, (visit, (arrival, departure)) in enumerate(
                    zip(run.path.visits, times.tolist(), strict=True)
                )
            ]

            def anew() -> Profile:
                arguments = {"path": run.path, "formation": formation, "targets": targets}
                return Profile.model_validate(self._stages.call("running_time", **arguments))

            profile, whole = (
                self._replayer.replay(run, trace, targets, anew) if trace else (anew(), True)
            )
            self._known[key] = self._stages.block(run, profile), whole
        trajectory, whole = self._known[key]
        if not whole:
            self.redriven[train.id] = None
        return trajectory.replace(run=run)


def _times(calls: Sequence[Call], visits: Sequence[int], run: Run) -> tuple[FloatArray, list[bool]]:
    """An arrival and a departure for each visit, and whether the timetable gives it a time.

    A stop that lacks one gets its least dwell, and the runs between stated times share their
    supplement evenly. Before the first and after the last they get the least supplement.
    """
    running, dwells = fastest_times(run), least_dwells(run)
    first_dwell, last_dwell = dwells[[0, -1]]
    dwells[[0, -1]] = 0
    times = np.full((len(running), 2), np.nan)
    times[visits] = np.array([(call.arrival, call.departure) for call in calls], dtype=float)
    if calls[0].departure is not None:
        times[0, 0] = np.nan
    elif calls[0].stops and calls[0].arrival is not None:
        times[0] = np.nan, calls[0].arrival + first_dwell
    if calls[-1].arrival is not None:
        times[-1, 1] = np.nan
    elif calls[-1].stops and calls[-1].departure is not None:
        times[-1] = calls[-1].departure - last_dwell, np.nan
    known = ~np.isnan(times.ravel())
    given = times.ravel()[known]
    # With the least dwells taken out, time is a function of the least running time alone.
    stood = np.cumsum(np.column_stack([np.zeros_like(dwells), dwells]).ravel())
    progress = np.repeat(running, 2) + np.tile([0, 1e-9], len(running))
    span = progress[known][[0, -1]]
    beyond = (progress - np.clip(progress, *span)) * (1 + run.itinerary.norms.min_supplement / 100)
    filled = np.interp(progress, progress[known], given - stood[known]) + beyond + stood
    filled[known] = given
    return filled.reshape(-1, 2), known.reshape(-1, 2).any(axis=1).tolist()


def _with_times(
    journey: JourneyOnTracks, run: Run, visits: Sequence[int], times: FloatArray
) -> Train:
    """Only the calls on the path have a position, by which they are later matched with it."""
    calls = [c if c.position is None else c.replace(position=None) for c in journey.train.calls]
    end = len(calls) - 1
    for index, call, number in zip(journey.indices, journey.calls, visits, strict=True):
        visit, (arrival, departure) = run.path.visits[number], times[number].tolist()
        on_path = {"track": visit.track, "position": visit.position}
        lacking = {"arrival": arrival} if call.arrival is None and index else {}
        lacking |= {"departure": departure} if call.departure is None and index < end else {}
        calls[index] = call.model_copy(update=on_path | lacking)
    return journey.train.replace(calls=calls, trace=None)


def _standing(journey: JourneyOnTracks, trajectory: Trajectory) -> Trajectory:
    """The trajectory, with the track held for as long as the train stands at its two ends.

    The plan adds the least dwell after a last stop.
    """
    first, last, claims = journey.calls[0], journey.calls[-1], trajectory.stairway
    start, end = claims.start.copy(), claims.end.copy()
    if first.stops and first.arrival is not None:
        rows = trajectory.under_at_start()
        start[rows] = np.minimum(start[rows], first.arrival)
    if (dwell := trajectory.run.path.visits[-1].dwell) and last.departure is not None:
        longer = last.departure - trajectory.profile.time[-1] - dwell[0]
        end[trajectory.under_at_end()] += max(longer, 0)
    return trajectory.replace(stairway=claims.replace(start=start, end=end))
