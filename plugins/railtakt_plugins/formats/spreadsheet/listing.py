"""A train as one table lists it, in either layout."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field

from railtakt.model import InputError
from railtakt.model.intention import clock_text
from railtakt.model.limits import MOST_PROBLEMS
from railtakt.toolkit.timetable.operating_days import DAY_S
from railtakt_plugins.formats.spreadsheet.clock import Clock, Entry
from railtakt_plugins.formats.spreadsheet.sheets import Cell, Sheet
from railtakt_plugins.formats.spreadsheet.words import Role

LONGEST_STEP_S = DAY_S / 2
"""A time that falls is on the next day, if it then comes within this of the time before it."""


@dataclass(slots=True)
class ListedCall:
    station: Cell
    times: dict[Role, tuple[float, Cell]] = field(default_factory=dict)
    """The arrival and the departure, each with the cell that gives it."""
    passes: bool = False
    on_request: bool = False
    track: str = ""

    def take(self, entry: Entry, event: Role | None, cell: Cell) -> None:
        """Add one cell. A lone time with no label is the departure, until a second one follows."""
        self.passes |= entry.passes
        self.on_request |= entry.on_request
        if len(entry.times) == 2:
            self.times = {"arrival": (entry.times[0], cell), "departure": (entry.times[1], cell)}
        elif entry.times:
            if event is None and "departure" in self.times:
                self.times["arrival"] = self.times["departure"]
            self.times[event or "departure"] = entry.times[0], cell

    def has_room_for(self, event: Role | None) -> bool:
        return event not in self.times and len(self.times) < 2

    def time(self, event: Role) -> float | None:
        return self.times[event][0] if event in self.times else None


@dataclass(eq=False)
class ListedTrain:
    sheet: Sheet
    number: Cell
    facts: dict[Role, Cell] = field(default_factory=dict)
    """Its line, its days and the like."""
    calls: list[ListedCall] = field(default_factory=list)
    reordered: bool = False
    """Whether its calls were put in the order of their times."""
    next_day: bool = False
    """Whether it starts after the midnight that ends the table's day."""

    def stated(self) -> Iterator[tuple[ListedCall, Role]]:
        events: tuple[Role, ...] = ("arrival", "departure")
        return ((call, event) for call in self.calls for event in events if event in call.times)

    def times(self) -> list[float]:
        return [call.times[event][0] for call, event in self.stated()]

    def count_on_past_midnight(self) -> None:
        """Make the times rise, or raise an `InputError` at the cell where they cannot."""
        before = 0.0
        for call, event in self.stated():
            time, cell = call.times[event]
            time += DAY_S * (self.next_day and time < DAY_S)
            if time < before:
                step = (time - before) % DAY_S
                if step > LONGEST_STEP_S or before - time < LONGEST_STEP_S:
                    raise self.sheet.error(
                        cell,
                        f"train {self.number.text} is at {call.station.text} at {cell.text}, which "
                        f"is before its previous time, {clock_text(before)}. Correct one of them.",
                    )
                time = before + step
            call.times[event], before = (time, cell), time


def entry_in(sheet: Sheet, cell: Cell, clock: Clock) -> Entry | None:
    try:
        return clock.read(cell.text)
    except ValueError as error:
        raise sheet.error(cell, str(error)) from None


class Problems:
    """Collects faulty cells, so that one message names several."""

    def __init__(self) -> None:
        self._found: dict[str, None] = {}

    @contextmanager
    def collected(self) -> Iterator[None]:
        try:
            yield
        except InputError as error:
            self._found |= dict.fromkeys(error.problems)
            if len(self._found) >= MOST_PROBLEMS:
                self.raise_any()

    def raise_any(self) -> None:
        if self._found:
            raise InputError(*self._found)
