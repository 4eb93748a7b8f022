"""The order of portions on the track where they couple or split. No portion can pass another.

A portion that arrives later stands on the side from which it has come, and the portions of one
train stand in the order that they have in it. A train can leave only if none stands ahead of it.
"""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from itertools import combinations
from typing import NamedTuple

import networkx as nx
import numpy as np

from railtakt.model import Conflict, Plan, Portion
from railtakt.pipeline.obstructions.obstruction import Obstruction
from railtakt.pipeline.reversals import heading
from railtakt.toolkit.timetable.train_labels import TrainLabels

_METRES = 0.01


class _StandMove(NamedTuple):
    """A train's arrival at a stand, or its departure from there."""

    train: str
    time: float
    """All times of one stand lie in one period, in their real order."""
    heading: int
    """1 if the train runs up the track on which it stands, and -1 if it runs down."""


class _Vehicles(NamedTuple):
    """Vehicles that arrive in one train and leave in another."""

    arrival: _StandMove
    departure: _StandMove
    place: int | None = None
    """Their place in the leaving train from its front, where the timetable states it."""


def portions_out_of_order(
    plan: Plan, point_names: Mapping[str, str], assume: Callable[[str], None]
) -> Iterator[Obstruction]:
    """One obstruction for each two trains of which one would have to run through the other."""
    workings, label = _Workings(plan), TrainLabels(plan.trains)
    for arrivals, departures in workings.stands():
        point = plan.trajectories[arrivals[0].train].run.path.visits[-1].point
        found: dict[tuple[str, str], Obstruction] = {}
        for lower, upper in combinations(workings.line_up(arrivals, departures), 2):
            if fault := _fault(lower, upper, plan, point_names.get(point, point), label):
                found.setdefault((fault.conflict.first, fault.conflict.second), fault)
        yield from found.values()
    if workings.of_unknown_order:
        assume(
            f"The order of the portions in {label.listing(workings.of_unknown_order)} is not "
            "known. They are taken to stand so that each can leave when it is due."
        )


class _Workings:
    """Which trains the vehicles of each train come from and go on as."""

    def __init__(self, plan: Plan) -> None:
        self._period, self._driven = plan.period, plan.trajectories
        self._trains = {train.id: train for train in plan.trains}
        self._onward = {
            train.id: [name for name in train.next_trains if name in self._driven]
            for train in plan.trains
            if train.id in self._driven
        }
        self._feeders: dict[str, list[str]] = defaultdict(list)
        for train, names in self._onward.items():
            for name in names:
                self._feeders[name].append(train)
        self.of_unknown_order: dict[str, None] = {}
        """The trains that split, and whose order neither the timetable nor a coupling gives."""

    def stands(self) -> Iterator[tuple[list[_StandMove], list[_StandMove]]]:
        """The arrivals, in order, and the departures of each coupling or split."""
        links: nx.Graph[tuple[str, bool]] = nx.Graph(
            ((train, True), (name, False))
            for train, onward in self._onward.items()
            for name in onward
        )
        for ends in nx.connected_components(links):
            if len(ends) > 2:
                yield self._moves(min(train for train, arrives in ends if arrives))

    def _moves(self, feeder: str) -> tuple[list[_StandMove], list[_StandMove]]:
        """All arrivals and departures at the stand on which this train ends."""
        driven, arrived, left = self._driven, {feeder: 0.0}, dict[str, float]()
        queue = [feeder]
        for train in queue:
            for onward in (name for name in self._onward[train] if name not in left):
                left[onward] = arrived[train] + self._wait(train, onward)
                for arriving in (name for name in self._feeders[onward] if name not in arrived):
                    arrived[arriving] = left[onward] - self._wait(arriving, onward)
                    queue.append(arriving)
        arrivals = [
            _StandMove(name, at, heading(driven[name].run.path, -1)) for name, at in arrived.items()
        ]
        departures = [
            _StandMove(name, at, heading(driven[name].run.path, 0)) for name, at in left.items()
        ]
        return sorted(arrivals, key=lambda move: move.time), departures

    def _wait(self, train: str, onward: str) -> float:
        return self._driven[train].turn_time(self._driven[onward], self._period)

    def line_up(
        self, arrivals: Sequence[_StandMove], departures: Sequence[_StandMove]
    ) -> list[_Vehicles]:
        """All vehicles of a stand, from the lower end of its track to the upper end."""
        row: list[_Vehicles] = []
        if not all(move.heading for move in (*arrivals, *departures)):
            self.of_unknown_order |= dict.fromkeys(move.train for move in arrivals)
            return row
        for arrival in arrivals:
            onward = [move for move in departures if move.train in self._onward[arrival.train]]
            in_train = self._front_to_rear(arrival, onward)
            row = in_train[::-1] + row if arrival.heading > 0 else row + in_train
        return [self._placed(vehicles, row) for vehicles in row]

    def _placed(self, vehicles: _Vehicles, row: Sequence[_Vehicles]) -> _Vehicles:
        """The vehicles with the place that is left in their train, if only theirs is not stated."""
        taken = [
            coupled.place
            for coupled in row
            if coupled.departure == vehicles.departure and coupled.arrival != vehicles.arrival
        ]
        free = set(range(len(self._leaves_with(vehicles.departure)))).difference(taken)
        if vehicles.place is None and free and None not in taken:
            return vehicles._replace(place=min(free))
        return vehicles

    def _front_to_rear(self, arrival: _StandMove, onward: Sequence[_StandMove]) -> list[_Vehicles]:
        if stated := self._as_stated(arrival, onward):
            return stated
        # The only order that works has those that leave forwards in front, the first foremost.
        forwards = [move for move in onward if move.heading == arrival.heading]
        backwards = [move for move in onward if move.heading != arrival.heading]
        waiting = sorted(forwards, key=lambda move: move.time)
        waiting += sorted(backwards, key=lambda move: -move.time)
        formations = self._coupled_formations(arrival.train) if len(onward) > 1 else []
        if Counter(formations) != Counter(self._formation(move.train) for move in onward):
            if len(onward) > 1:
                self.of_unknown_order[arrival.train] = None
            return [_Vehicles(arrival, move) for move in waiting]
        in_order = []
        for formation in formations:  # Vehicles of one formation can stand in for each other.
            move = next(move for move in waiting if self._formation(move.train) == formation)
            waiting.remove(move)
            in_order.append(_Vehicles(arrival, move))
        return in_order

    def _formation(self, train: str) -> str:
        return self._driven[train].run.itinerary.formation.id

    def _as_stated(
        self, arrival: _StandMove, onward: Sequence[_StandMove]
    ) -> list[_Vehicles] | None:
        """The arriving portions by the timetable, if it tells in which train each goes on."""
        places = {
            portion.id: _Vehicles(arrival, move, number)
            for move in onward
            for number, portion in enumerate(self._leaves_with(move))
        }
        found = [
            [places[name] for name in portion.goes_on_as if name in places]
            for portion in self._portions_on_arrival(arrival.train)
        ]
        # A train that no portion names takes the portions that name no train, if they fit it.
        named = {vehicles.departure for targets in found for vehicles in targets}
        unnamed = [move for move in onward if move not in named]
        if len(unnamed) == 1 and found.count([]) == max(len(self._leaves_with(unnamed[0])), 1):
            rest = _Vehicles(arrival, unnamed.pop())
            found = [targets or [rest] for targets in found]
        if unnamed or any(len(targets) > 1 for targets in found):
            return None
        return [targets[0] for targets in found if targets]

    def _leaves_with(self, departure: _StandMove) -> Sequence[Portion]:
        return self._trains[departure.train].calls[0].portions

    def _portions_on_arrival(self, train: str) -> Sequence[Portion]:
        """The portions from the front as a train arrives: as last stated, turned by each
        reversal."""
        stated = [call for call in self._trains[train].calls[:-1] if call.portions]
        if not stated:
            return ()
        since = (stated[-1].position or 0.0) + _METRES
        reversals = sum(move.start > since for move in self._driven[train].run.path.movements)
        return stated[-1].portions[:: -1 if reversals % 2 else 1]

    def _coupled_formations(self, train: str) -> list[str]:
        """The formations that were last coupled into these vehicles, from the front on arrival."""
        turned, seen = False, set()
        while train not in seen:
            seen.add(train)
            trajectory, feeders = self._driven[train], self._feeders.get(train, [])
            turned ^= len(trajectory.run.path.movements) % 2 == 0
            if not feeders or any(len(self._onward[feeder]) > 1 for feeder in feeders):
                break
            arrivals, (departure,) = self._moves(feeders[0])
            if len(feeders) > 1:
                row = self.line_up(arrivals, [departure])
                formations = [self._formation(vehicles.arrival.train) for vehicles in row]
                return formations[:: -1 if turned != (departure.heading > 0) else 1]
            turned ^= arrivals[0].heading != departure.heading
            train = feeders[0]
        return []


def _fault(
    lower: _Vehicles, upper: _Vehicles, plan: Plan, point: str, label: TrainLabels
) -> Obstruction | None:
    """The obstruction, if two portions must change places. `lower` stands further down the
    track."""
    first, last = sorted((lower, upper), key=lambda vehicles: vehicles.departure.time)
    leaving = first.departure
    front, rear = (upper, lower) if leaving.heading > 0 else (lower, upper)
    if leaving == last.departure:
        in_order = front.place is None or rear.place is None or front.place <= rear.place
        if in_order or front.arrival == rear.arrival:
            return None
        earlier, later = sorted((lower.arrival, upper.arrival), key=lambda move: move.time)
        return Obstruction(
            _conflict(plan, earlier.train, later.train, leaving.time - later.time, -1),
            f'{label(later.train)} cannot take its place in {label(leaving.train)} at "{point}": '
            f"it would have to run through {label(earlier.train)}, which has arrived before it. "
            "Change the order of their arrivals, or their positions in the train.",
        )
    if first is front or last.arrival.time >= leaving.time:
        return None
    staying, seconds = last.departure.train, last.departure.time - leaving.time
    return Obstruction(
        _conflict(plan, staying, leaving.train, seconds, 0),
        f'{label(leaving.train)} cannot leave "{point}": {label(staying)} stands ahead of it on '
        f"the same track for another {seconds:.0f} s. "
        "Change the order of the portions, or of their departures.",
    )


def _conflict(plan: Plan, standing: str, moving: str, seconds: float, end: int) -> Conflict:
    """A conflict on a resource under both trains, at their start (`end` 0) or their end (-1)."""
    rows = []
    for trajectory in (plan.trajectories[standing], plan.trajectories[moving]):
        under = trajectory.under_at_end() if end else trajectory.under_at_start()
        rows.append({trajectory.stairway.resources[n]: n for n in np.flatnonzero(under).tolist()})
    resource = next((name for name in rows[0] if name in rows[1]), None)
    track = plan.trajectories[standing].run.path.visits[end].track
    return Conflict(
        resource=resource or track,
        first=standing,
        second=moving,
        overlap=seconds,
        first_claim=rows[0][resource] if resource else -1,
        second_claim=rows[1][resource] if resource else -1,
        shortfall=seconds,
    )
