"""The `<trainPart>` of railML 2, taken one at a time while the file is being parsed."""

import math
from collections import Counter

from railtakt.toolkit.files.xml import Element, local_name
from railtakt_plugins.formats.railml.calls import RawCall, Scopes
from railtakt_plugins.formats.railml.clock import Clock, duration
from railtakt_plugins.formats.railml.elements import EXTENSION, each, flag
from railtakt_plugins.formats.railml.notes import Notes, mark
from railtakt_plugins.formats.railml.trains import Part
from railtakt_plugins.formats.railml.v2 import extension

_STOPS = {"stop": True, "begin": True, "end": True, "pass": False}
_POSITION = f"{EXTENSION}position"


class PartReader:
    def __init__(self, notes: Notes, scopes: Scopes, clock: Clock) -> None:
        self.notes = notes
        self.scopes = scopes
        self.clock = clock
        self.skipped: Counter[str] = Counter()
        """The elements that were not used, by name."""
        self.names_tracks = False
        """Whether any call has only a track's name, such as "3", in place of a reference."""
        self._ids: dict[str, str] | None = None
        self._extended = False

    def _own(self, ref: str) -> str:
        """The model's id for a reference: one string, however many calls hold it."""
        return ref if self._ids is None else self._ids.setdefault(ref, ref)

    def part(self, element: Element) -> Part:
        if self._ids is None:
            root = element.getroottree().getroot()
            self._ids, self._extended = extension.own_ids(root), extension.is_used(root)
        part = Part(
            mark(element),
            self.notes.unique_id(element, "train part"),
            calls=[],
            line=element.get("line") or element.get("trainLine"),
            cancelled=bool(flag(element, "cancellation")),
        )
        for child in element:
            name = local_name(child)
            if name == "ocpsTT":
                part.calls += self._calls(child)
            elif name == "formationTT":
                ref = child.get("formationRef")
                part.formation = self._own(ref) if ref else child.get(f"{EXTENSION}formationRef")
                part.load = (
                    self.notes.quantity(child, "length"),
                    self.notes.quantity(child, "weight"),
                )
            elif name == "operatingPeriodRef":
                part.days = child.get("ref")
            elif child.tag == f"{EXTENSION}speedProfile":
                part.trace = extension.trace(child, self.notes)
            elif not child.tag.startswith(EXTENSION):
                self.skipped[name] += 1
        return part

    def _calls(self, container: Element) -> list[RawCall]:
        elements = list(container.iterchildren("{*}ocpTT"))
        if elements and elements[0].get("sequence"):
            self.notes.in_order(elements, "sequence")
        return [call for element in elements if (call := self._call(element))]

    def _call(self, element: Element) -> RawCall | None:
        point = element.get("ocpRef")
        if not point:
            self.notes.warn(element, "it has no ocpRef; left out.")
            return None
        stops = _STOPS.get(element.get("ocpType", "").lower())
        arrival = departure = dwell = None
        via: tuple[str, ...] = ()
        best = math.inf
        for child in element:
            name = local_name(child)
            if name == "times":
                rank = self.scopes.rank(child)
                if rank < best:
                    came = self.clock.seconds(child, "arrival", "arrivalDay")
                    left = self.clock.seconds(child, "departure", "departureDay")
                    if came is not None or left is not None:
                        arrival, departure, best = came, left, rank
            elif name == "stopDescription":
                for times in child.iterchildren("{*}stopTimes"):
                    dwell = duration(times, "minimalTime", self.notes)
                if stops is None and (flag(child, "commercial") or flag(child, "stopOnRequest")):
                    stops = True
            elif name == "sectionTT":
                via = tuple(self._own(one.get("ref", "")) for one in each(child, "trackRef"))
            elif not child.tag.startswith(EXTENSION):
                self.skipped[name] += 1
        self.scopes.used.add(best)
        track = element.get("trackRef")
        if track:
            track = self._own(track)
        elif track := element.get("trackInfo") or None:
            self.names_tracks = True
        position = self.notes.number(element, _POSITION, "any") if self._extended else None
        return RawCall(self._own(point), arrival, departure, stops, track, position, dwell, via)
