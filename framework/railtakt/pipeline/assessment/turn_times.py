"""The time that vehicles need before they go on: as another train, or in the other direction."""

from collections.abc import Iterator, Sequence

from railtakt.model import Call, Plan, Train
from railtakt.pipeline.assessment.vehicles import norms_by_line
from railtakt.pipeline.reversals import heading, no_time_to_reverse
from railtakt.pipeline.stages import Stages
from railtakt.toolkit.timetable.calls import DRIVING_S, Handover, handovers, wait
from railtakt.toolkit.timetable.shortfalls import Shortfall


def short_turns(stages: Stages, given: Sequence[Train], plan: Plan) -> list[Shortfall]:
    """The turns and reversals of the `given` trains that are too short.

    A reversal in the middle of a path is left out. It is a dwell of the plan, and judged as such.
    """
    norms = norms_by_line(stages.scenario, stages.place)
    names = stages.scenario.infrastructure.point_names
    directions, found, without_norm = _Directions(given, plan), [], dict[str, None]()
    for turn in (*handovers(given), *_within_runs(given)):
        train, here, there = turn.train, *_calls(turn)
        if here.arrival is None or there.departure is None:
            continue
        needed, point = 0.0, names.get(here.point, here.point)
        reverses, driven = directions.changes(turn), plan.trajectories.get(train.id)
        its_norms = driven.run.itinerary.norms if driven else norms[train.line]
        if (coupling := _coupling_time(stages, turn)) is not None:
            needed = coupling
        elif reverses and turn.arrival == len(train.calls) - 1 and turn.departure == 0:
            needed = its_norms.turnaround[0]
        elif reverses and its_norms.reversal is None:
            without_norm[f'"{train.line}" at "{point}"'] = None
        elif reverses:
            needed = its_norms.reversal or 0.0
        seconds = wait(here.arrival, there.departure, plan.period)
        if seconds < needed - DRIVING_S:
            onward = None if turn.onward is train and turn.departure else turn.onward.id
            activity = "turnaround" if onward else "reverse"
            found.append(Shortfall(train.id, activity, point, point, seconds, needed, onward))
    if without_norm:
        stages.assume(no_time_to_reverse(list(without_norm)))
    return found


def _calls(turn: Handover) -> tuple[Call, Call]:
    return turn.train.calls[turn.arrival], turn.onward.calls[turn.departure]


def _within_runs(trains: Sequence[Train]) -> Iterator[Handover]:
    """Each intermediate stop at which a train has time to stand, as a handover to itself."""
    for train in trains:
        for index, call in enumerate(train.calls[1:-1], 1):
            if call.stops and (call.departure or 0.0) >= (call.arrival or 0.0):
                yield Handover(train, index, train, index)


def _coupling_time(stages: Stages, turn: Handover) -> float | None:
    """The least time of the project's coupling between the lines of these two trains, if any."""
    lines = {turn.train.line, turn.onward.line}
    for coupling in stages.scenario.service.couplings:
        if coupling.whole in lines and not lines.isdisjoint(coupling.portions):
            return coupling.time[0]
    return None


class _Directions:
    """Tells where vehicles change direction. The plan may list a given train in several pieces."""

    def __init__(self, given: Sequence[Train], plan: Plan) -> None:
        self._arriving: dict[tuple[str, int], tuple[str, int]] = {}
        """By train and call at which a path ends: the track, and the heading on it."""
        self._leaving: dict[tuple[str, int], tuple[str, int]] = {}
        """By train and call at which a path begins: the track, and the heading on it."""
        self._on_a_path: set[tuple[str, int]] = set()
        whole, reached = {train.id for train in given}, dict[str, int]()
        for piece in plan.trains:
            name = piece.id if piece.id in whole else piece.id.rpartition("#")[0]
            first = reached.get(name, 0)
            reached[name] = first + len(piece.calls) - 1
            placed = [n for n, call in enumerate(piece.calls, first) if call.position is not None]
            if placed and (trajectory := plan.trajectories.get(piece.id)):
                path = trajectory.run.path
                self._leaving[name, placed[0]] = path.visits[0].track, heading(path, 0)
                self._arriving[name, placed[-1]] = path.visits[-1].track, heading(path, -1)
                self._on_a_path.update((name, index) for index in placed[1:-1])

    def changes(self, turn: Handover) -> bool:
        """Whether the vehicles reverse: by their paths, else if they go back the way they came."""
        train, arrival, onward, departure = turn
        if train is onward and arrival == departure and (train.id, arrival) in self._on_a_path:
            return False
        track, coming = self._arriving.get((train.id, arrival), ("", 0))
        onward_track, going = self._leaving.get((onward.id, departure), ("", 0))
        if track == onward_track and coming and going:
            return coming != going
        return train.calls[arrival - 1].point == onward.calls[departure + 1].point
