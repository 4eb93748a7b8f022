"""From the parts that a file lists to the trains that run, for railML 2 and 3 alike."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from itertools import chain, count, pairwise, product
from typing import NamedTuple

from networkx.utils import UnionFind

from railtakt import model as m
from railtakt.toolkit.files.xml import Element
from railtakt.toolkit.timetable.operating_days import DaySet
from railtakt_plugins.formats.railml.calls import RawCall, finished, joined, midnights
from railtakt_plugins.formats.railml.clock import DAY
from railtakt_plugins.formats.railml.day_runs import DayRun, DayRuns, listing_of_its_own
from railtakt_plugins.formats.railml.fleet import Fleet
from railtakt_plugins.formats.railml.listed_trains import TrainListing, TrainPart
from railtakt_plugins.formats.railml.notes import Notes
from railtakt_plugins.formats.railml.periods import Periods
from railtakt_plugins.formats.railml.portions import Portions

MOST_TRAINS = 500_000


def require_few(count: int, element: Element, notes: Notes) -> None:
    if count >= MOST_TRAINS:
        template = "the file exceeds the limit of {:,} trains. Export a smaller part."
        notes.refuse(element, template, MOST_TRAINS)
        notes.raise_refusals()


class Trains(NamedTuple):
    timetable: tuple[m.Train, ...] = ()
    adjacent: tuple[m.Train, ...] = ()
    """Where a date is asked for: the trains that run only on the days around it."""


@dataclass(eq=False, slots=True)
class _TrainVariant:
    """A train on those days on which its calls and its formation are the same."""

    listing: TrainListing
    name: str
    calls: tuple[m.Call, ...]
    formation: str | None
    on_request: bool
    trace: m.Trace | None
    has_days: bool
    """Whether the file gives days for any of its parts or stops."""
    only_published: bool = False
    days: DaySet = 0
    onward: dict["_TrainVariant", None] = field(default_factory=dict)

    @property
    def start(self) -> float:
        times = (time for call in self.calls for time in (call.departure, call.arrival))
        return next(time for time in times if time is not None)


@dataclass
class TrainAssembly:
    """Builds the trains of each kind of day, and lists once those that several days share."""

    notes: Notes
    periods: Periods
    fleet: Fleet
    """The formations of loaded and coupled parts are added to it."""
    _listed_late: dict[TrainPart, int] = field(default_factory=dict)
    """By how many days a part's operating period lies after that of its train."""
    _portions: Portions = field(default_factory=Portions)
    _variants: dict[str, _TrainVariant] = field(default_factory=dict)
    _of_part: dict[TrainPart, list[_TrainVariant]] = field(
        default_factory=lambda: defaultdict(list)
    )

    def trains(
        self,
        listings: Sequence[TrainListing],
        parts: Iterable[TrainPart] = (),
        turns: Iterable[tuple[TrainPart, TrainPart]] = (),
    ) -> Trains:
        """The trains that run. `turns` pairs parts that the same vehicles run one after the
        other."""
        listings = sorted(
            listings, key=lambda listing: (not listing.operational, listing.alternative)
        )
        for listing in listings:
            self._align(listing)
        for part in parts:
            if part not in self._listed_late:
                listings.append(listing_of_its_own(part, self.notes))
                self._listed_late[part] = 0
        turns = list(turns)
        self._portions = Portions(listings, turns)
        wanted = self._wanted_days()
        for group in _related(listings):
            self._assemble(group, wanted)
        self._link(turns)
        self._remark_on_days()
        rank = {listing.mark: number for number, listing in enumerate(listings)}
        variants = sorted(
            self._variants.values(), key=lambda v: rank.get(v.listing.mark, len(rank))
        )
        today = self._around_date(0)
        return Trains(
            tuple(self._train(variant, wanted) for variant in variants if variant.days & today),
            tuple(
                self._train(variant, wanted)
                for variant in variants
                if variant.days & wanted and not variant.days & today
            ),
        )

    def _align(self, listing: TrainListing) -> None:
        """Count the times and days of each part from the midnight before its train starts."""
        before: TrainPart | None = None
        listed_late = 0
        for parts in listing.sequences:
            new = [part for part in dict.fromkeys(parts) if part not in self._listed_late]
            late = {part: midnights(before.calls, part.calls) if before else 0 for part in new}
            if before and new and new[0].days != before.days:
                # Without day offsets, a part that begins after midnight lists the next day.
                listed_late = late[new[0]]
            for part in new:
                self._listed_late[part] = listed_late
                if late[part]:  # Also for a part that ends up as the start of a train.
                    part.calls = [call.shifted(late[part] * DAY) for call in part.calls]
            before = parts[0] if parts else None

    def _days(self, part: TrainPart, period: str | None) -> DaySet:
        """The days of a period that the part names, as operating days of its train."""
        days, calendar = self.periods.days(period), self.periods.calendar
        return (
            calendar.every_day if days is None else calendar.later(days, -self._listed_late[part])
        )

    def _around_date(self, reach: int) -> DaySet:
        """The date that was asked for and `reach` days to each side; without a date, all days."""
        calendar, date = self.periods.calendar, self.periods.date
        if date is None:
            return calendar.every_day
        return calendar.between(date.toordinal() - reach, date.toordinal() + reach)

    def _wanted_days(self) -> DaySet:
        """The days whose trains may meet those of the date."""
        parts = self._listed_late if self.periods.date else ()
        longest = max((abs(midnights(part.calls)) for part in parts), default=0)
        return self._around_date(longest + 1)

    def _assemble(self, listings: Sequence[TrainListing], wanted: DaySet) -> None:
        """Add the variants of some listings that depend on each other, and on no others."""
        days: dict[TrainPart, DaySet] = {}
        for part in dict.fromkeys(part for listing in listings for part in listing.parts):
            if part.cancelled:
                self.notes.warn(part.mark, "it is cancelled; left out.")
            elif part_days := self._days(part, part.days):
                days[part] = part_days
            else:
                self.notes.warn(part.mark, "its operating period holds no day; left out.")
        if not any(part_days & wanted for part_days in days.values()):
            return
        stop_days = [self._days(p, c.stop_days) for p in days for c in p.calls if c.stop_days]
        kinds = self.periods.calendar.alike_days([*days.values(), *stop_days])
        # The variant that comes first keeps the train's own name.
        kinds.sort(key=lambda kind: (not kind & self._around_date(0), -kind.bit_count()))
        known: dict[str, list[_TrainVariant]] = defaultdict(list)
        for kind in kinds:
            if running := [part for part, part_days in days.items() if part_days & kind]:
                self._add_day(listings, running, kind, known)

    def _add_day(
        self,
        listings: Sequence[TrainListing],
        running: Sequence[TrainPart],
        days: DaySet,
        known: dict[str, list[_TrainVariant]],
    ) -> None:
        """Add the trains of one kind of day. `known` holds those of other days, by listing."""
        owner: dict[TrainPart, _TrainVariant] = {}
        for run in DayRuns(listings, running, self.notes).runs:
            if variant := self._variant(run, days, known[run.listing.id]):
                variant.days |= days
                for part in run.parts:
                    owner[part] = variant
                    if variant not in self._of_part[part]:
                        self._of_part[part].append(variant)
        for before, after in _successions(listings):
            if before in owner and after in owner and owner[before] is not owner[after]:
                owner[before].onward[owner[after]] = None

    def _variant(
        self, run: DayRun, days: DaySet, known: list[_TrainVariant]
    ) -> _TrainVariant | None:
        """The known variant that this run equals, or else a new one. None if it has no calls."""
        on_request = all(part.on_request for part in run.parts)
        if not (calls := self._calls(run, days, on_request)):
            return None
        formation = self._formation(run)
        for variant in known:
            if (variant.formation, variant.on_request, variant.calls) == (
                formation,
                on_request,
                calls,
            ):
                return variant
        # "#2" is a second stretch on the same day, and "~2" is the train on other days.
        sign = "~" if known and not any(variant.days & days for variant in known) else "#"
        names = chain([run.listing.id], (f"{run.listing.id}{sign}{n}" for n in count(2)))
        name = next(name for name in names if name not in self._variants)
        trace = run.sequences[0][0].trace if len(run.sequences) == 1 else None
        has_days = days != self.periods.calendar.every_day or any(
            self.periods.days(part.days) is not None for part in run.parts
        )
        published = not any(call.has_own_times for part in run.parts for call in part.calls)
        known.append(
            _TrainVariant(
                run.listing, name, calls, formation, on_request, trace, has_days, published
            )
        )
        self._variants[name] = known[-1]
        return known[-1]

    def _calls(self, run: DayRun, days: DaySet, on_request: bool) -> tuple[m.Call, ...]:
        ends = run.sequences[0], run.sequences[-1]
        pieces = []
        for parts in run.sequences:
            first, last = (parts is end for end in ends)
            pieces.append([self._with_stops_of(days, part, first, last) for part in parts])
            if (lead := pieces[-1][0]) and (order := self._portions.in_order(run.listing, parts)):
                lead[0] = lead[0]._replace(portions=order)
            if not on_request and all(part.on_request for part in parts):
                template = "it runs only on request, so its stops are not offered to passengers."
                self.notes.assume(parts[0].mark, template)
                pieces[-1] = [[c._replace(stop_kind="operational") for c in o] for o in pieces[-1]]
            elif not on_request and any(part.on_request for part in parts):
                template = "a portion that runs only on request counts towards its length."
                self.notes.assume(run.listing.mark, template)
        return finished(joined(pieces, run.listing.mark, self.notes), run.listing.mark, self.notes)

    def _with_stops_of(
        self, days: DaySet, part: TrainPart, first: bool, last: bool
    ) -> list[RawCall]:
        """A part's calls on these days. It passes a stop of other days, unless it starts or ends
        there."""
        calls = list(part.calls)
        for index, call in enumerate(calls):
            if call.stop_days and not self._days(part, call.stop_days) & days:
                at_an_end = (first and index == 0) or (last and index == len(calls) - 1)
                calls[index] = (
                    call._replace(stop_kind="operational") if at_an_end else call.without_stop()
                )
        return calls

    def _link(self, turns: Iterable[tuple[TrainPart, TrainPart]]) -> None:
        """Link each turn to a train of the same day, or of the next if that one starts earlier."""
        for variant in self._variants.values():
            named = (self._variants.get(name) for name in variant.listing.onward)
            variant.onward.update(dict.fromkeys(filter(None, named)))
        for before, after in turns:
            for variant, onward in product(self._of_part[before], self._of_part[after]):
                overnight = onward.start <= variant.start
                turns_on = self.periods.calendar.later(variant.days, overnight) & onward.days
                if turns_on and variant is not onward:
                    variant.onward[onward] = None

    def _remark_on_days(self) -> None:
        parts = [part for part in self._listed_late if not part.cancelled]
        if date := self.periods.date:
            today = self._around_date(0)
            resting = sum(not self._days(part, part.days) & today for part in parts)
            if resting and resting == len(parts):
                self.notes.refuse(None, "no train runs on {}. Pick another date.", date)
            elif resting:
                template = "{} of {} train parts do not run on {}; left out."
                self.notes.warn(None, template, resting, len(self._listed_late), date)
        elif len({variant.days for variant in self._variants.values() if variant.has_days}) > 1:
            self.notes.warn(
                None,
                "its trains have different operating periods, and those of all days are read. "
                "To work on one day, pick it with plugins.railml.date.",
            )

    def _train(self, variant: _TrainVariant, wanted: DaySet) -> m.Train:
        return m.Train(
            id=variant.name,
            line=variant.listing.line or variant.name,
            number=variant.listing.shown_number,
            formation=variant.formation,
            calls=variant.calls,
            next_trains=tuple(onward.name for onward in variant.onward if onward.days & wanted),
            days=self.periods.operating_days(variant.days) if variant.has_days else None,
            on_request=variant.on_request,
            trace=variant.trace,
            times="published" if variant.only_published else "exact",
        )

    def _formation(self, run: DayRun) -> str | None:
        """The longest formation that the train has on its way, as that blocks the track longest."""
        used = [self._coupled(parts) for parts in run.sequences]
        names = list(dict.fromkeys(filter(None, used)))
        if len(names) < 2:
            return next(iter(names), None)
        known = self.fleet.formations
        longest = max(names, key=lambda name: known[name].length if name in known else 0)
        template = 'its formation changes on the way; "{}" is assumed throughout.'
        self.notes.assume(run.listing.mark, template, longest)
        return longest

    def _coupled(self, parts: Sequence[TrainPart]) -> str | None:
        lead = parts[0]
        loaded = (self.fleet.loaded(part.formation, part.load, part.mark) for part in parts)
        names = list(filter(None, loaded))
        if len(parts) > 1 and names:
            if len(names) == len(parts) and all(name in self.fleet.formations for name in names):
                return self.fleet.coupled(names, lead.mark)
            template = 'not all parts coupled with it have a formation here; "{}" stands for all.'
            self.notes.warn(lead.mark, template, names[0])
        return next(iter(names), None)


def _related(listings: Sequence[TrainListing]) -> Iterable[list[TrainListing]]:
    """The listings in groups: those that share a part, and the paths of one train, are in one."""
    with_alternatives = {
        listing.number for listing in listings if listing.alternative and listing.number
    }
    groups: UnionFind[int] = UnionFind()
    first_user: dict[TrainPart | str, int] = {}
    for index, listing in enumerate(listings):
        keys: list[TrainPart | str] = [*listing.parts]
        if listing.number and listing.number in with_alternatives:
            keys.append(listing.number)
        for shared in keys:
            if first_user.setdefault(shared, index) != index:
                groups.union(first_user[shared], index)
    members = defaultdict(list)
    for index, listing in enumerate(listings):
        members[groups[index]].append(listing)
    return members.values()


def _successions(listings: Iterable[TrainListing]) -> Iterator[tuple[TrainPart, TrainPart]]:
    for listing in listings:
        for before, after in pairwise(listing.sequences):
            yield from product(before, after)
