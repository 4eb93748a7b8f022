"""From the parts that a file lists to the trains that run, for railML 2 and 3 alike."""

import datetime
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from itertools import groupby, pairwise
from typing import NamedTuple

from railtakt import model as m
from railtakt.toolkit.files.xml import Element
from railtakt_plugins.formats.railml.calls import RawCall, finished, joined, midnights
from railtakt_plugins.formats.railml.clock import DAY
from railtakt_plugins.formats.railml.fleet import Fleet, Load
from railtakt_plugins.formats.railml.notes import Mark, Notes

MOST_TRAINS = 500_000


def require_few(count: int, element: Element, notes: Notes) -> None:
    if count >= MOST_TRAINS:
        template = "the file exceeds the limit of {:,} trains. Export a smaller part."
        notes.refuse(element, template, MOST_TRAINS)
        notes.raise_refusals()


@dataclass(eq=False, slots=True)
class Part:
    """A portion's run with one formation on one set of days."""

    mark: Mark
    id: str
    calls: list[RawCall]
    line: str | None = None
    formation: str | None = None
    days: str | None = None
    """The id of its operating period."""
    cancelled: bool = False
    load: Load | None = None
    trace: m.Trace | None = None

    def leads_into(self, other: "Part") -> bool:
        return bool(self.calls and other.calls) and self.calls[-1].point == other.calls[0].point


class Listing(NamedTuple):
    """A train as the file lists it."""

    mark: Mark
    id: str
    line: str | None
    sequences: Sequence[Sequence[Part]]
    """In running order. The parts of one sequence run coupled."""
    operational: bool = True
    onward: tuple[str, ...] = ()
    """The trains that its vehicles go on as, where it names them itself."""


class Calendar(NamedTuple):
    runs: Callable[[str | None, int], bool]
    """Whether an operating period holds a day, given by its ordinal."""
    overlap: Callable[[str | None, str | None], bool]
    """Whether two operating periods may have a day in common."""


@dataclass
class _Run:
    listing: Listing
    sequences: list[list[Part]]


@dataclass
class Assembly:
    """Gives each part to one train, so that none runs twice and none is lost."""

    notes: Notes
    calendar: Calendar
    date: datetime.date | None
    fleet: Fleet
    """The formations of loaded and coupled parts are added to it."""
    _runs: dict[str, _Run] = field(default_factory=dict)
    _owner: dict[Part, str | None] = field(default_factory=dict)
    """None for a part that does not run."""

    def trains(
        self,
        listings: Sequence[Listing],
        parts: Iterable[Part] = (),
        turns: Iterable[tuple[Part, Part]] = (),
    ) -> tuple[m.Train, ...]:
        """`turns` pairs parts that the same vehicles run one after the other."""
        for listing in sorted(listings, key=lambda one: not one.operational):
            self._claim(listing)
        for part in parts:
            if part not in self._owner:
                self.notes.warn(part.mark, "no train runs it with others; read as a train itself.")
                self._claim(Listing(part.mark, part.id, part.line, [[part]]))
        following: dict[str, dict[str, None]] = defaultdict(dict)
        for name, run in self._runs.items():
            following[name].update((one, None) for one in run.listing.onward if one in self._runs)
        for before, after in (*turns, *_successions(listings)):
            one, other = self._owner.get(before), self._owner.get(after)
            if one and other and one != other:
                following[one][other] = None
        self._remark_on_days()
        calls = {name: self._calls(run) for name, run in self._runs.items()}
        return tuple(
            m.Train(
                id=name,
                line=run.listing.line or name,
                formation=self._formation(run),
                calls=calls[name],
                next_trains=tuple(one for one in following.get(name, ()) if calls[one]),
                trace=run.sequences[0][0].trace if len(run.sequences) == 1 else None,
            )
            for name, run in self._runs.items()
            if calls[name]
        )

    def _claim(self, listing: Listing) -> None:
        taken = [part for parts in listing.sequences for part in parts if self._owner.get(part)]
        if taken and listing.operational:
            template = 'it shares a part with "{}", and is taken to run coupled to it there.'
            self.notes.assume(listing.mark, template, self._owner[taken[0]])
        sequences = [self._together(parts) for parts in self._running(listing)]
        for present, group in groupby(sequences, key=bool):
            if present:
                name, number = listing.id, 1
                while name in self._runs:
                    number += 1
                    name = f"{listing.id}#{number}"
                run = self._runs[name] = _Run(listing, list(group))
                self._owner.update((part, name) for parts in run.sequences for part in parts)

    def _running(self, listing: Listing) -> Iterator[list[Part]]:
        """Of each sequence, the parts that run and that no other train has taken."""
        before: Part | None = None
        listed_late = 0
        for parts in listing.sequences:
            free = [part for part in dict.fromkeys(parts) if part not in self._owner]
            late = {part: midnights(before.calls, part.calls) if before else 0 for part in free}
            if before and free and free[0].days != before.days:
                # Without day offsets, a part that begins after midnight lists the next day.
                listed_late = late[free[0]]
            for part in free:
                if late[part]:  # Also for a part that ends up as the start of a train.
                    part.calls = [call.shifted(late[part] * DAY) for call in part.calls]
                if part.cancelled:
                    self.notes.warn(part.mark, "it is cancelled; left out.")
                if part.cancelled or not self._runs_today(part, listed_late):
                    self._owner[part] = None
            before = parts[0] if parts else None
            yield [part for part in free if part not in self._owner]

    def _runs_today(self, part: Part, listed_late: int) -> bool:
        if self.date is None:
            return True
        today = self.date.toordinal() + listed_late
        if self.calendar.runs(part.days, today - 1) and midnights(part.calls):
            template = "its run of the day before {} lasts past midnight, and is not assessed."
            self.notes.warn(part.mark, template, self.date)
        return self.calendar.runs(part.days, today)

    def _together(self, parts: list[Part]) -> list[Part]:
        """The parts that share the first one's run. The others become trains of their own."""
        return parts[:1] + [part for part in parts[1:] if self._shares_run(parts[0], part)]

    def _shares_run(self, lead: Part, part: Part) -> bool:
        if [call.point for call in lead.calls] != [call.point for call in part.calls]:
            return False
        pairs = pairwise(zip(lead.calls, part.calls, strict=True))
        if all(a.departure == b.departure and c.arrival == d.arrival for (a, b), (c, d) in pairs):
            return True
        if not self.calendar.overlap(lead.days, part.days):
            return False
        self.notes.warn(part.mark, 'it is coupled to "{}", whose other times are used.', lead.id)
        return True

    def _remark_on_days(self) -> None:
        if self.date:
            resting = sum(not (name or part.cancelled) for part, name in self._owner.items())
            if resting and not self._runs:
                self.notes.refuse(None, "no train runs on {}. Pick another date.", self.date)
            elif resting:
                template = "{} of {} train parts do not run on {}; left out."
                self.notes.warn(None, template, resting, len(self._owner), self.date)
        elif len({part.days for part, name in self._owner.items() if name and part.days}) > 1:
            self.notes.warn(
                None,
                "its trains have different operating periods, but are all taken to run on one day. "
                "Pick a day with plugins.railml.date.",
            )

    def _calls(self, run: _Run) -> tuple[m.Call, ...]:
        pieces = [[part.calls for part in parts] for parts in run.sequences]
        return finished(joined(pieces, run.listing.mark, self.notes), run.listing.mark, self.notes)

    def _formation(self, run: _Run) -> str | None:
        """The longest of those that the train has on its way: it blocks the track longest."""
        used = [self._coupled(parts) for parts in run.sequences]
        names = list(dict.fromkeys(filter(None, used)))
        if len(names) < 2:
            return next(iter(names), None)
        known = self.fleet.formations
        longest = max(names, key=lambda name: known[name].length if name in known else 0)
        template = 'its formation changes on the way; "{}" is assumed throughout.'
        self.notes.assume(run.listing.mark, template, longest)
        return longest

    def _coupled(self, parts: Sequence[Part]) -> str | None:
        lead = parts[0]
        together = [lead, *(one for one in parts[1:] if self.calendar.overlap(lead.days, one.days))]
        loaded = (self.fleet.loaded(one.formation, one.load, one.mark) for one in together)
        names = list(filter(None, loaded))
        if len(together) > 1 and names:
            if len(names) == len(together) and all(name in self.fleet.formations for name in names):
                return self.fleet.coupled(names, lead.mark)
            template = 'not all parts coupled with it have a formation here; "{}" stands for all.'
            self.notes.warn(lead.mark, template, names[0])
        return next(iter(names), None)


def _successions(listings: Iterable[Listing]) -> Iterator[tuple[Part, Part]]:
    for listing in listings:
        for before, after in pairwise(listing.sequences):
            yield from ((one, other) for one in before for other in after)
