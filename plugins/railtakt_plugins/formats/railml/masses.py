"""The loaded mass of a vehicle or formation, from the several weights that railML can state."""

from collections.abc import Sequence
from typing import NamedTuple

from railtakt.toolkit.files.xml import Element
from railtakt_plugins.formats.railml.notes import Mark, Notes

TONNE = 1000.0
ENGINE_MASS = 80 * TONNE
"""The mass that is assumed for an engine that gives none."""
HEAVIER = 1.5
"""A load that makes a train this many times as heavy is wagons, and not just their cargo."""

_GROSS = ("timetableWeight", "bruttoWeight", "totalWeight", "weight")
_HAULED = ("load", "haulingWeight")


class Weights(NamedTuple):
    """The weights that a file states, in kg. None stands for one that it does not state."""

    gross: float | None
    empty: float | None
    payload: float | None

    @property
    def loaded(self) -> float | None:
        """The gross weight, or else the empty weight with its payload if both are stated."""
        return self.gross or (self.empty + self.payload if self.empty and self.payload else None)


def _first_stated(element: Element, keys: Sequence[str], notes: Notes) -> float | None:
    stated = [notes.quantity(element, key, TONNE) for key in keys]
    return next(filter(None, stated), None)


def weights(lineage: Sequence[Element], notes: Notes) -> Weights:
    """An element's own weights, completed from the templates that follow it in `lineage`."""
    gross, empty, payload = Weights(None, None, None)
    for element in lineage:
        partly_known = empty or payload
        empty = empty or notes.quantity(element, "tareWeight", TONNE)
        payload = payload or notes.quantity(element, "nettoWeight", TONNE)
        # A vehicle's own payload or empty weight outdates its template's gross weight.
        if not (partly_known and empty and payload):
            gross = gross or _first_stated(element, _GROSS, notes)
    return Weights(gross, empty, payload)


def engine_mass(stated: float | None, owner: Element | Mark, notes: Notes) -> float:
    """What to add to a mass that is stated without the engine."""
    if not stated:
        template = "it gives its load, but nothing gives its engine's mass; assumed {:g} t."
        notes.assume(owner, template, ENGINE_MASS / TONNE)
    return stated or ENGINE_MASS


def formation_mass(
    element: Element, vehicles: Weights, engines: float | None, notes: Notes
) -> float | None:
    """The loaded mass. `vehicles` are the sums over its vehicles, and `engines` their engines'."""
    stated, hauled = weights([element], notes), _first_stated(element, _HAULED, notes)
    if stated.loaded and hauled and hauled > stated.loaded:
        notes.warn(element, "its load exceeds its whole weight; the load and its engine are used.")
    elif stated.loaded:
        return stated.loaded
    if hauled:
        return hauled + engine_mass(engines, element, notes)
    if stated.payload and vehicles.empty:
        return vehicles.empty + stated.payload
    if stated.payload:
        carrier = vehicles.gross or engine_mass(engines, element, notes)
        template = "it gives its payload, but nothing gives its empty weight; assumed {:g} t."
        notes.assume(element, template, carrier / TONNE)
        return carrier + stated.payload
    if stated.empty and stated.empty >= (vehicles.gross or 0):
        notes.assume(element, "it gives only its empty weight, and is taken to run empty.")
        return stated.empty
    return vehicles.gross
