"""What the parts of railML 3 share: names, mileage systems and states."""

from collections import defaultdict
from collections.abc import Sequence

from railtakt.toolkit.files.xml import Element
from railtakt_plugins.formats.railml.elements import Names, attribute, each, first, within
from railtakt_plugins.formats.railml.notes import Notes
from railtakt_plugins.formats.railml.states import State

_METRES = {"m": 1.0, "meter": 1.0, "metre": 1.0, "km": 1e3, "kilometer": 1e3, "kilometre": 1e3}
_METRES |= {"mi": 1609.344, "mile": 1609.344}


def names(element: Element, family: str, notes: Notes) -> Names:
    called = (attribute(element, path, "name") for path in ("name", "objectName", "assetName"))
    return Names(
        id=notes.unique_id(element, family),
        name=next(filter(None, called), element.get("name")),
        code=attribute(element, "designator", "entry"),
    )


class Common:
    def __init__(self, root: Element, infrastructure: Sequence[Element], notes: Notes) -> None:
        self._notes = notes
        self.speed_profiles = list(each(root, "common/speedProfiles/speedProfile"))
        systems = each(root, "common/positioning/*/linearPositioningSystem")
        self._systems = {one.get("id"): one for one in systems}
        self._states: dict[str | None, list[Element]] = defaultdict(list)
        for state in within(infrastructure, "infrastructureStates/*/elementState"):
            self._states[state.get("refersToElement")].append(state)

    def measure(self, coordinate: Element) -> float | None:
        """A linear coordinate in metres."""
        system = self._systems.get(coordinate.get("positioningSystemRef"))
        units = "m" if system is None else system.get("units", "m")
        unit = _METRES.get(units.strip().lower().removesuffix("s"))
        if unit is None:
            self._notes.warn(None, 'the unit "{}" is not understood; its mileage is unused.', units)
        value = self._notes.number(coordinate, "measure", "any")
        return None if value is None or unit is None else value * unit

    def mileages(self, net_element: Element) -> dict[str | None, list[tuple[float, float]]]:
        """For each mileage system, rising shares of the element's length with their metres."""
        marks = defaultdict(list)
        for mark in each(net_element, "associatedPositioningSystem/intrinsicCoordinate"):
            share = self._notes.number(mark, "intrinsicCoord")
            for coordinate in each(mark, "linearCoordinate"):
                if share is not None and (metres := self.measure(coordinate)) is not None:
                    marks[coordinate.get("positioningSystemRef")].append((share, metres))
        return {system: sorted(own) for system, own in marks.items()}

    def states(self, element: Element) -> list[State]:
        listed = self._states.get(element.get("id"), []) if element.get("id") else []
        return [
            State(state, state.get("value"), timed=first(state, "validityTime") is not None)
            for state in (*listed, *each(element, "elementState"))
        ]
