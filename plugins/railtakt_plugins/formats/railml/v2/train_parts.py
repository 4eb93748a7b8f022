"""The `<trainPart>` of railML 2, taken one at a time while the file is being parsed."""

import math
from copy import deepcopy
from typing import NamedTuple

from railtakt.model import KMH
from railtakt.model.timetable import StopKind
from railtakt.toolkit.files.xml import Element, local_name
from railtakt_plugins.formats.railml.calls import NO_TIMES, ON_OFF, RawCall, Scopes, Times
from railtakt_plugins.formats.railml.clock import TimeReader, duration
from railtakt_plugins.formats.railml.elements import EXTENSION, each, flag
from railtakt_plugins.formats.railml.fleet import Load
from railtakt_plugins.formats.railml.listed_trains import TrainPart
from railtakt_plugins.formats.railml.masses import TONNE
from railtakt_plugins.formats.railml.notes import Mark, Notes, mark
from railtakt_plugins.formats.railml.v2 import extension

_STOPS = {"stop": True, "begin": True, "end": True, "pass": False}
_POSITION = f"{EXTENSION}position"


class Turnaround(NamedTuple):
    """A connection by which a part's vehicles go on as, or come from, another part or train."""

    part: TrainPart
    point: str
    other_part: str | None
    other_train: str | None


class PartReader:
    def __init__(self, notes: Notes, scopes: Scopes, clock: TimeReader) -> None:
        self.notes = notes
        self.scopes = scopes
        self.clock = clock
        self.names_tracks = False
        """Whether any call has only a track's name, such as "3", or its platform or stop post."""
        self.turnarounds: list[Turnaround] = []
        self.stop_posts: dict[str, Mark] = {}
        """The stop posts that calls name, each with the first stop description that does."""
        self.own_days: dict[str, Element] = {}
        """Each `<operatingPeriodRef>` that has dates of its own, by the name that `days` holds."""
        self._ids: dict[str, str] | None = None
        self._extended = False

    def _model_id(self, ref: str) -> str:
        """The model's id for a reference: one string, however many calls hold it."""
        return ref if self._ids is None else self._ids.setdefault(ref, ref)

    def part(self, element: Element) -> TrainPart:
        if self._ids is None:
            root = element.getroottree().getroot()
            self._ids, self._extended = extension.own_ids(root), extension.is_used(root)
        part = TrainPart(
            mark(element),
            self.notes.unique_id(element, "train part"),
            calls=[],
            line=element.get("line") or element.get("trainLine"),
            category=element.get("categoryRef"),
            number=element.get("trainNumber"),
            cancelled=bool(flag(element, "cancellation")),
            on_request=bool(flag(element, "onRequest")),
        )
        for child in element:
            name = local_name(child)
            if name == "ocpsTT":
                part.calls += self._calls(child, part)
            elif name == "formationTT":
                ref = child.get("formationRef")
                part.formation = (
                    self._model_id(ref) if ref else child.get(f"{EXTENSION}formationRef")
                )
                part.load = self._load(child)
            elif name == "operatingPeriodRef":
                part.days = self._days(child)
            elif child.tag == f"{EXTENSION}speedProfile":
                part.trace = extension.trace(child, self.notes)
        return part

    def _load(self, formation: Element) -> Load:
        def stated(key: str, unit: float = 1) -> float | None:
            return self.notes.quantity(formation, key, unit)

        hauled = stated("timetableLoad", TONNE) or stated("load", TONNE)
        return Load(stated("length"), stated("weight", TONNE), hauled, stated("speed", KMH))

    def _days(self, reference: Element) -> str | None:
        if not (len(reference) or reference.get("startDate") or reference.get("endDate")):
            return reference.get("ref")
        name = str([element.items() for element in reference.iter()])
        if name not in self.own_days:
            self.own_days[name] = deepcopy(reference)
        return name

    def _calls(self, container: Element, part: TrainPart) -> list[RawCall]:
        elements = list(container.iterchildren("{*}ocpTT"))
        if elements and elements[0].get("sequence"):
            self.notes.in_order(elements, "sequence")
        return [call for element in elements if (call := self._call(element, part))]

    def _call(self, element: Element, part: TrainPart) -> RawCall | None:
        point = element.get("ocpRef")
        if not point:
            self.notes.lose(element, "it has no ocpRef; left out.")
            return None
        stops = _STOPS.get(element.get("ocpType", "").lower())
        dwell = berth = called = kind = on_request = stop_days = min_run = None
        actual = published = NO_TIMES
        via: tuple[str, ...] = ()
        best = math.inf
        for child in element:
            name = local_name(child)
            if name == "times":
                rank = self.scopes.rank(child)
                if rank < best and (times := self._times(child)) != NO_TIMES:
                    actual, best = times, rank
                if child.get("scope") == "published":
                    published = self._times(child)
            elif name == "stopDescription":
                dwell, berth, called = self._stop(child)
                kind, on_request = _stop_kind(child), flag(child, "stopOnRequest")
                stop_days = child.get("operatingPeriodRef")
                if stops is None and (flag(child, "commercial") or flag(child, "stopOnRequest")):
                    stops = True
            elif name == "sectionTT":
                via = tuple(
                    self._model_id(entry.get("ref", "")) for entry in each(child, "trackRef")
                )
                for run_times in each(child, "runTimes"):
                    min_run = duration(run_times, "minimalTime", self.notes)
            elif name == "connections":
                self._connections(child, part, self._model_id(point))
        self.scopes.used.add(best)
        track = element.get("trackRef")
        if track:
            track = self._model_id(track)
        elif track := berth or element.get("trackInfo") or called:
            self.names_tracks = True
        position = self.notes.number(element, _POSITION, "any") if self._extended else None
        return RawCall(
            self._model_id(point),
            *actual,
            stops,
            track,
            position,
            dwell,
            via,
            kind,
            on_request,
            *published,
            min_run,
            stop_days,
            extension.portions(element, self.notes) if self._extended else (),
            self.scopes.are_own(best),
        )

    def _times(self, times: Element) -> Times:
        seconds = self.clock.seconds
        return seconds(times, "arrival", "arrivalDay"), seconds(times, "departure", "departureDay")

    def _stop(self, description: Element) -> tuple[float | None, str | None, str | None]:
        """The least dwell, the id of the stop post or platform, and the track's name."""
        dwell, platform, names = None, None, set()
        for child in description:
            name = local_name(child)
            if name == "stopTimes":
                dwell = duration(child, "minimalTime", self.notes)
            elif name == "platformEdgeRef":
                platform = platform or child.get("ref")
            elif name == "trackInfo" and child.get("track"):
                names.add(child.get("track"))
        if len(names) > 1:
            self.notes.warn(description, "its trackInfo differs from day to day, and is not used.")
        called = names.pop() if len(names) == 1 else None
        if (post := description.get("stopPostRef")) and post not in self.stop_posts:
            self.stop_posts[post] = mark(description)
        return dwell, post or platform, called

    def _connections(self, container: Element, part: TrainPart, point: str) -> None:
        for connection in each(container, "connection"):
            # Any other connection is left untouched, so that it is reported as unused.
            if connection.attrib.get("connOperation") != "turnaround":
                continue
            partners = connection.get("trainPartRef"), connection.get("trainRef")
            if any(partners) and connection.get("connOperation"):
                self.turnarounds.append(Turnaround(part, point, *partners))


def _stop_kind(description: Element) -> StopKind:
    if flag(description, "commercial") is False:
        return "operational"
    return ON_OFF.get(description.get("onOff", "").strip(), "passenger")
