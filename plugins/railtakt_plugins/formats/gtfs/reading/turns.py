"""Which trip the vehicles of each trip run next: by blocks, and by linked trips."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence

from railtakt.toolkit.files.unused import Unused
from railtakt.toolkit.timetable.operating_days import DaySet
from railtakt_plugins.formats.gtfs.reading.files import FeedFiles
from railtakt_plugins.formats.gtfs.reading.trips import ListedTrip

_LINKED = ("4", "5")
"""The values of `transfer_type` for two trips with the same vehicles."""

Turns = dict[ListedTrip, list[ListedTrip]]


def turns_of(
    trips: Sequence[ListedTrip], days: DaySet, files: FeedFiles, station: Callable[[str], str]
) -> Turns:
    """The turns on these days. As the reference says, linked trips overrule blocks."""
    linked = _linked(trips, files)
    fed = {onward for own in linked.values() for onward in own}
    blocks: dict[str, list[ListedTrip]] = defaultdict(list)
    for trip in sorted(trips, key=lambda trip: trip.start):
        if trip.block and trip.days & days:
            blocks[trip.block].append(trip)
    turns: Turns = defaultdict(list, linked)
    for block in blocks.values():
        for trip, onward, always in _successions(block, days):
            if trip in linked or onward in fed:
                continue
            if station(trip.stops[-1].stop) != station(onward.stops[0].stop):
                flaw = "empty runs between the trips of a block"
            elif onward.start < trip.end:
                flaw = "turns into a trip that has left already"
            elif not always:
                flaw = "turns that hold only on some of their trips' days; pick a date"
            else:
                turns[trip].append(onward)
                continue
            unused = Unused(f"{files.path.name}/trips.txt", flaw)
            files.unused.note(unused, f"line {onward.line}")
    return turns


def _successions(
    block: Sequence[ListedTrip], days: DaySet
) -> Iterator[tuple[ListedTrip, ListedTrip, bool]]:
    """Each trip with the next of some day, and whether it is the next whenever both run."""
    for index, trip in enumerate(block):
        open_days = trip.days & days
        for later in range(index + 1, len(block)):
            if not open_days:
                break
            if shared := open_days & block[later].days:
                yield trip, block[later], shared == trip.days & block[later].days & days
                open_days &= ~shared


def _linked(trips: Sequence[ListedTrip], files: FeedFiles) -> Turns:
    by_id, linked = {trip.id: trip for trip in trips}, Turns()
    rows = files.rows("transfers", (), ("transfer_type", "from_trip_id", "to_trip_id"))
    for _, (kind, first, second) in rows:
        if kind not in _LINKED:
            changes = Unused(f"{files.path.name}/transfers.txt", "changes of train", matters=False)
            files.unused.note(changes)
        elif first in by_id and second in by_id and first != second:
            linked.setdefault(by_id[first], []).append(by_id[second])
    return linked
