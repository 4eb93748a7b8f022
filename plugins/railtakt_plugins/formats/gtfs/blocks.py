"""Blocks: trips that the same vehicles run one after another."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import product

from railtakt.toolkit.timetable.calls import DRIVING_S, handovers, wait
from railtakt.toolkit.timetable.operating_days import DaySet
from railtakt_plugins.formats.gtfs.trips import Trip


def blocks_of(trips: Sequence[Trip], period: float | None) -> list[list[Trip]]:
    """The trips grouped into blocks. A block cannot fork, so it follows only one of two
    portions."""
    block_of = {trip.id: [trip] for trip in trips}
    goes_on: dict[str, DaySet] = defaultdict(int)
    comes_from: dict[str, DaySet] = defaultdict(int)
    for _, trip, onward in sorted(_turns(trips, period), key=lambda turn: turn[0]):
        days, before, after = trip.days & onward.days, block_of[trip.id], block_of[onward.id]
        if not days or days & (goes_on[trip.id] | comes_from[onward.id]):
            continue
        if before is not after:
            if any(_run_at_once(*pair) for pair in product(before, after)):
                continue
            before += after
            block_of |= {member.id: before for member in after}
        goes_on[trip.id] |= days
        comes_from[onward.id] |= days
    return list({id(block): block for block in block_of.values()}.values())


def _turns(trips: Sequence[Trip], period: float | None) -> Iterator[tuple[float, Trip, Trip]]:
    """Each turn as its seconds, the arriving trip, and the trip that the vehicles run next."""

    def key(train: str, shift: float) -> tuple[str, int]:
        return train, round(shift / period) if period else 0

    by_lap = {key(trip.train.id, trip.shift): trip for trip in trips}
    of_train = defaultdict(list)
    for trip in trips:
        of_train[trip.train.id].append(trip)
    for train, came, onward, left in handovers(
        same_train[0].train for same_train in of_train.values()
    ):
        arrival, departure = train.calls[came].arrival, onward.calls[left].departure
        if arrival is None or departure is None or left or came < len(train.calls) - 1:
            continue
        seconds = wait(arrival, departure, period)
        for trip in of_train[train.id] if seconds >= -DRIVING_S else ():
            if following := by_lap.get(key(onward.id, trip.shift + arrival + seconds - departure)):
                yield seconds, trip, following


def _run_at_once(trip: Trip, second: Trip) -> bool:
    if not trip.days & second.days:
        return False
    (start, end), (other_start, other_end) = trip.span, second.span
    return start < other_end and other_start < end
