"""The timetable of railML 3.2 and 3.3: itineraries, and the operational trains that follow them."""

import datetime
import math
from collections.abc import Iterator, Sequence
from sys import intern

from railtakt.model.timetable import StopKind
from railtakt.toolkit.files.xml import Element, local_name
from railtakt.toolkit.timetable.operating_days import DaySet
from railtakt_plugins.formats.railml.calls import NO_TIMES, ON_OFF, RawCall, Scopes, Times, joined
from railtakt_plugins.formats.railml.clock import TimeReader, day_number, duration
from railtakt_plugins.formats.railml.elements import attribute, each, first, flag, within
from railtakt_plugins.formats.railml.fleet import Fleet
from railtakt_plugins.formats.railml.listed_trains import TrainListing, TrainPart
from railtakt_plugins.formats.railml.notes import Notes, mark
from railtakt_plugins.formats.railml.options import RailmlOptions
from railtakt_plugins.formats.railml.periods import Periods, mask_of
from railtakt_plugins.formats.railml.trains import TrainAssembly, Trains, require_few

COUNTED = {"trains": ("operationalTrains/operationalTrain",)}
MOST_CALLS = 10_000_000
"""Trains share itineraries, so the size of the file does not bound their calls."""

_Run = list[tuple[str, RawCall]]
"""Calls, each with the id of its base itinerary point."""


class TimetableReader3:
    def __init__(self, notes: Notes, options: RailmlOptions) -> None:
        self._notes, self._options = notes, options
        self._scopes = Scopes(options.scope, ("operational", "commercial"))
        self._clock = TimeReader(notes)
        self._bases: dict[str | None, _Run] = {}
        self._parts: dict[str | None, TrainPart] = {}
        self._next: list[tuple[TrainPart, str | None]] = []
        self._calls = 0
        self.streamed = {"baseItinerary": self._take_base}

    def _take_base(self, element: Element) -> None:
        points = self._notes.in_order(list(each(element, "baseItineraryPoint")), "sequenceNumber")
        run = [(point.get("id", ""), call) for point in points if (call := self._call(point))]
        self._bases[self._notes.unique_id(element, "base itinerary")] = run

    def _call(self, element: Element) -> RawCall | None:
        point = element.get("locationRef")
        if not point:
            self._notes.lose(element, "it has no locationRef; left out.")
            return None
        stops = dwell = kind = on_request = min_run = None
        for child in element.iterchildren("{*}stop", "{*}pass"):
            stops = local_name(child) == "stop"
            dwell = duration(child, "minDwellTime", self._notes)
            kind, on_request = _stop_kind(child), _on_request(child)
        track = attribute(element, "trackRef") or attribute(element, "trackInfos/*", "trackRef")
        section = first(element, "followupSections/followupSection")
        refs = self._notes.in_order(list(each(section, "*/trackRef")), "sequenceNumber")
        via = tuple(intern(entry.get("ref", "")) for entry in refs)
        for least in each(section, "minimalTime"):
            min_run = duration(least, "runTime", self._notes)
        actual, published, rank = self._times(element)
        return RawCall(
            intern(point),
            *actual,
            stops,
            track,
            None,
            dwell,
            via,
            kind,
            on_request,
            *published,
            min_run,
            has_own_times=self._scopes.are_own(rank),
        )

    def _times(self, point: Element) -> tuple[Times, Times, float]:
        """A call's times, its published times, and the rank of the first.

        railML 3.2 has them in the point, 3.3 in its stop.
        """
        best, actual, published = math.inf, NO_TIMES, NO_TIMES
        for times in point.iter("{*}times"):
            if (rank := self._scopes.rank(times)) < best and len(times):
                best, actual = rank, self._arrival_and_departure(times)
            if times.get("scope") == "commercial":
                published = self._arrival_and_departure(times)
        self._scopes.used.add(best)
        return actual, published, best

    def _arrival_and_departure(self, times: Element) -> Times:
        found = {local_name(time): self._clock.seconds(time, "time", "dayOffset") for time in times}
        return found.get("arrival"), found.get("departure", found.get("passingTime"))

    def trains(self, parts: Sequence[Element], fleet: Fleet) -> Trains:
        """The trains, once the whole file is parsed. Those that need it add to the fleet."""
        self._scopes.remark(self._notes)
        itineraries = {
            itinerary.get("id"): itinerary for itinerary in within(parts, "itineraries/itinerary")
        }
        listings: list[TrainListing] = []
        for train in within(parts, *COUNTED["trains"]):
            require_few(len(listings), train, self._notes)
            listings += self._variants(train, itineraries)
        periods = _Validities(within(parts, "validities/validity"), self._options.date, self._notes)
        turns = [(part, self._parts[ref]) for part, ref in self._next if ref in self._parts]
        assembly = TrainAssembly(self._notes, periods, fleet)
        return assembly.trains(listings, turns=turns)

    def _variants(
        self, train: Element, itineraries: dict[str | None, Element]
    ) -> Iterator[TrainListing]:
        name = self._notes.unique_id(train, "train")
        variants = list(train.iter("{*}operationalTrainVariant"))
        if not variants:
            self._notes.lose(train, "it has no variant; left out.")
        for variant in variants:
            ref = variant.get("itineraryRef")
            if ref not in itineraries:
                self._notes.lost(variant, "itinerary", ref, "left out")
                continue
            run = self._itinerary(itineraries[ref], self._offset(variant))
            sections = list(each(variant, "operationalTrainSection")) or [variant]
            sequences = [
                self._section(variant, section, self._range(first(section, "range"), run))
                for section in self._notes.in_order(sections, "sequenceNumber")
            ]
            train_id = name if len(variants) == 1 else self._notes.unique_id(variant, "train")
            yield TrainListing(
                mark(variant),
                train_id,
                attribute(train, "name", "name") or name,
                sequences,
                stated_number=_train_number(variant) or _train_number(train),
            )

    def _itinerary(self, itinerary: Element, offset: float) -> _Run:
        run: _Run = []
        for part in self._notes.in_order(list(each(itinerary, "range")), "sequenceNumber"):
            ref, shift = part.get("baseItineraryRef"), offset + self._offset(part)
            if ref not in self._bases:
                self._notes.lost(part, "base itinerary", ref, "that part is left out")
            points = self._range(part, self._bases.get(ref, []))
            self._count(part, points)
            run += [(name, call.shifted(shift)) for name, call in points]
        return run

    def _range(self, element: Element | None, run: _Run) -> _Run:
        if element is None:
            return run
        ids = [name for name, _ in run]
        start, end = element.get("start"), element.get("end")
        low = ids.index(start) if start and start in ids else 0
        high = ids.index(end, low) if end and end in ids[low:] else len(ids) - 1
        if run and (start not in (None, ids[low]) or end not in (None, ids[high])):
            self._notes.refuse(element, "its start or end is no point of its itinerary, in order.")
        return run[low : high + 1]

    def _section(self, variant: Element, section: Element, run: _Run) -> list[TrainPart]:
        self._count(section, run)
        pieces: list[list[RawCall]] = [[]]
        for _, call in run:
            # Two ranges of an itinerary each list the point where they meet.
            if pieces[-1] and pieces[-1][-1].point == call.point:
                pieces.append([])
            pieces[-1].append(call)
        calls = joined([[piece] for piece in pieces], mark(variant), self._notes)
        cancelled = any(first(element, "isCancelled") is not None for element in (variant, section))
        on_request = _on_request(variant) or _on_request(section)
        portions = list(each(section, "operationalTrainSectionPart")) or [section]
        parts = []
        for portion in self._notes.in_order(portions, "sequenceNumber"):
            formation = attribute(portion, "formationInformation", "formationRef")
            name, days = portion.get("id", ""), variant.get("validityRef")
            parts.append(
                TrainPart(mark(portion), name, calls, None, formation, days, cancelled, on_request)
            )
            self._parts[name] = parts[-1]
            self._next.append((parts[-1], portion.get("next")))
        return parts

    def _offset(self, element: Element) -> float:
        return duration(element, "offset", self._notes, signed=True) or 0

    def _count(self, element: Element, run: _Run) -> None:
        self._calls += len(run)
        if self._calls > 2 * MOST_CALLS:  # Once in its itinerary, and once in its section.
            self._notes.refuse(element, "the trains exceed the limit of {:,} calls.", MOST_CALLS)
            self._notes.raise_refusals()


def _stop_kind(stop: Element) -> StopKind | None:
    """A stop's kind by its activities: it is for passengers only if loading is among them."""
    if not (activities := list(each(stop, "activities/*"))):
        return None
    loading = [activity for activity in activities if local_name(activity) == "activityLoad"]
    kinds = {ON_OFF.get(activity.get("onOff", "").strip(), "passenger") for activity in loading}
    return "passenger" if len(kinds) > 1 else next(iter(kinds), "operational")


def _on_request(element: Element) -> bool:
    marked = flag(element, "isOnRequest") or flag(element, "onRequest")
    return bool(marked) or first(element, "isOnRequest") is not None


class _Validities(Periods):
    def __init__(
        self, validities: Sequence[Element], date: datetime.date | None, notes: Notes
    ) -> None:
        super().__init__(validities, date, notes)
        self._validities = {validity.get("id"): validity for validity in validities}

    def read(self, name: str) -> DaySet | None:
        if not (masks := list(each(self._validities.get(name), "bitmaskValidity"))):
            template = 'the validity "{}" has no bitmask here; its trains run daily.'
            self.notes.warn(None, template, name)
            return None
        days = 0
        for mask in masks:
            if (start := day_number(mask, "fromDate", self.notes)) is None:
                self.lacks_first_day(mask, "bitmask", "fromDate")
                return None
            days |= self.calendar.masked(start, mask_of(mask, "bitmask"))
        return days


def _train_number(element: Element) -> str | None:
    """The first of a train's identifiers whose type says that it is a number."""
    for identifier in element.iterfind("{*}identifiers/{*}identifier"):
        if "number" in identifier.get("type", "").lower():
            return identifier.get("name") or identifier.get("value")
    return None
