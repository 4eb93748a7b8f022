"""What the parts of railML 3 share: names, mileage systems and states."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import pairwise, product
from typing import NamedTuple

from railtakt.toolkit.files.xml import Element
from railtakt_plugins.formats.railml.elements import Names, attribute, each, first, within
from railtakt_plugins.formats.railml.mileage import Mileage
from railtakt_plugins.formats.railml.notes import Notes
from railtakt_plugins.formats.railml.states import ServiceState

_METRES = {"m": 1.0, "meter": 1.0, "metre": 1.0, "km": 1e3, "kilometer": 1e3, "kilometre": 1e3}
_METRES |= {"mi": 1609.344, "mile": 1609.344}
_Pair = tuple[float, float]


def names(element: Element, family: str, notes: Notes) -> Names:
    called = (attribute(element, path, "name") for path in ("name", "objectName", "assetName"))
    return Names(
        id=notes.unique_id(element, family),
        name=next(filter(None, called), element.get("name")),
        code=attribute(element, "designator", "entry"),
    )


class MileageScale(NamedTuple):
    mileage: Mileage
    marks: list[_Pair]
    """Rising shares of a net element's length, each with its distance along that mileage."""


class SharedDefinitions:
    def __init__(self, root: Element, infrastructure: Sequence[Element], notes: Notes) -> None:
        self._notes = notes
        self.speed_profiles = list(each(root, "common/speedProfiles/speedProfile"))
        systems = each(root, "common/positioning/*/linearPositioningSystem")
        self._systems = {system.get("id"): system for system in systems}
        self._changes = within(infrastructure, "functionalInfrastructure/*/mileageChange")
        self._mileages: dict[str | None, Mileage] = {}
        self._states: dict[str | None, list[Element]] = defaultdict(list)
        for state in within(infrastructure, "infrastructureStates/*/elementState"):
            self._states[state.get("refersToElement")].append(state)

    def measure(self, coordinate: Element) -> float | None:
        """A linear coordinate in metres."""
        return self._metres(coordinate, "measure", coordinate.get("positioningSystemRef"))

    def _metres(self, element: Element, key: str, system_id: str | None) -> float | None:
        system = self._systems.get(system_id)
        units = "m" if system is None else system.get("units", "m")
        unit = _METRES.get(units.strip().lower().removesuffix("s"))
        if unit is None:
            self._notes.warn(None, 'the unit "{}" is not understood; its mileage is unused.', units)
        value = self._notes.number(element, key, "any")
        return None if value is None or unit is None else value * unit

    def mileages(self, net_element: Element) -> dict[str | None, MileageScale]:
        """How each mileage system lies along a net element."""
        marks = defaultdict(list)
        for mark in each(net_element, "associatedPositioningSystem/intrinsicCoordinate"):
            share = self._notes.number(mark, "intrinsicCoord")
            for coordinate in each(mark, "linearCoordinate"):
                if share is not None and (metres := self.measure(coordinate)) is not None:
                    marks[coordinate.get("positioningSystemRef")].append((share, metres))
        return {
            system: self._scale(net_element, system, sorted(of_system, key=lambda mark: mark[0]))
            for system, of_system in marks.items()
        }

    def _scale(self, net_element: Element, system: str | None, marks: list[_Pair]) -> MileageScale:
        if len({share for share, _ in marks}) < len(marks):  # It marks its jumps itself.
            return MileageScale(Mileage(), marks)
        mileage = self._mileage(system)
        found = [mileage.distances(metres) for _, metres in marks]
        if not all(found):
            template = "its mileage lies in a gap of its positioning system, so no jump is counted."
            self._notes.warn(net_element, template)
            return MileageScale(Mileage(), marks)
        # Within an overlap, the element is taken to lie on this side of the jump.
        first, _ = min(product(found[0], found[-1]), key=lambda ends: abs(ends[0] - ends[1]))
        distances = [
            min(candidates, key=lambda distance: abs(distance - first)) for candidates in found
        ]
        return MileageScale(
            mileage, [(mark[0], at) for mark, at in zip(marks, distances, strict=True)]
        )

    def _mileage(self, system_id: str | None) -> Mileage:
        """The jumps of a system, from its anchors or else from the `<mileageChange>` elements."""
        if system_id not in self._mileages:
            system = self._systems.get(system_id)
            start, end = (
                None if system is None else self._notes.number(system, key, "any")
                for key in ("startMeasure", "endMeasure")
            )
            sense = -1.0 if start is not None and end is not None and end < start else 1.0
            stated = sorted(self._stated_jumps(system_id), key=lambda jump: jump[0] * sense)
            jumps = list(self._anchored_jumps(system_id, sense)) or stated
            self._mileages[system_id] = Mileage.with_jumps(jumps, sense)
        return self._mileages[system_id]

    def _anchored_jumps(self, system_id: str | None, sense: float) -> Iterator[_Pair]:
        anchors = [
            (measure, self._metres(anchor, "measureToNext", system_id))
            for anchor in each(self._systems.get(system_id), "anchor")
            if (measure := self._metres(anchor, "measure", system_id)) is not None
        ]
        for (measure, to_next), (following, _) in pairwise(anchors):
            if to_next is not None:
                yield measure + abs(to_next) * sense, following

    def _stated_jumps(self, system_id: str | None) -> Iterator[_Pair]:
        for change in self._changes:
            sides = {
                spot.get("id"): self.measure(coordinate)
                for spot in each(change, "spotLocation")
                for coordinate in each(spot, "linearCoordinate")
                if coordinate.get("positioningSystemRef") == system_id
            }
            before, after = sides.get(change.get("from")), sides.get(change.get("to"))
            if before is not None and after is not None:
                yield before, after

    def states(self, element: Element) -> list[ServiceState]:
        listed = self._states.get(element.get("id"), []) if element.get("id") else []
        return [
            ServiceState(state, state.get("value"), timed=first(state, "validityTime") is not None)
            for state in (*listed, *each(element, "elementState"))
        ]
