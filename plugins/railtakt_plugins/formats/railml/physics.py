"""From vehicles to a formation as one body, for railML 2 and 3 alike."""

from collections.abc import Sequence
from dataclasses import dataclass, fields, replace
from typing import Any

import numpy as np
from pydantic import ValidationError

from railtakt import model as m
from railtakt.toolkit.files.xml import Element
from railtakt_plugins.formats.railml.elements import Names, each, within
from railtakt_plugins.formats.railml.notes import Mark, Notes
from railtakt_plugins.formats.railml.tables import SAMPLES, Curve, Davis, value_table

TONNE = 1000.0
MOST_VEHICLES = 1000
ADHESION = 0.2
"""The starting effort over the weight, for a vehicle that gives only its power."""
ENGINE_MASS = 80 * TONNE
"""Of an engine that gives none."""


@dataclass(frozen=True)
class VehicleData:
    """In SI units; None for what the file lacks."""

    names: Names
    length: float | None = None
    mass: float | None = None
    max_speed: float | None = None
    rotating_mass: float | None = None
    effort: Curve = ()
    max_effort: float | None = None
    power: float | None = None
    resistance: Davis | None = None
    braking: float | None = None
    efficiency: float | None = None
    regeneration: float | None = None

    @property
    def powered(self) -> bool:
        return bool(self.effort or self.max_effort or self.power)

    def vehicle(self) -> m.Vehicle:
        return m.Vehicle(**self.names, length=self.length, mass=self.mass)


def rotating_mass(element: Element | None, key: str, notes: Notes) -> float | None:
    """Some tools give the addition, 0.06, and others the factor, 1.06."""
    factor = notes.quantity(element, key)
    return 1 + factor if factor and factor < 1 else factor


def loaded_mass(element: Element, notes: Notes) -> float | None:
    gross, plain, empty, payload = (
        notes.quantity(element, key, TONNE)
        for key in ("bruttoWeight", "weight", "tareWeight", "nettoWeight")
    )
    return gross or plain or (empty and empty + (payload or 0))


def braking(element: Element, notes: Notes, *paths: str) -> float | None:
    """The weakest mean deceleration that is given."""
    brakes = list(each(element, *paths))
    rates = [notes.quantity(brake, "meanDeceleration") for brake in brakes]
    for table in within(brakes, "decelerationTable/valueTable"):
        rates += [rate for _, rate in value_table(table, notes)]
    if brakes and not any(rates):
        notes.warn(element, "its brakes give no meanDeceleration, and nothing else is converted.")
    return min(filter(None, rates), default=None)


def with_families(
    stated: Sequence[tuple[Element, VehicleData]], key: str, notes: Notes
) -> list[tuple[Element, VehicleData]]:
    """Each vehicle, completed from the one that its attribute `key` refers to."""
    families = {data.names["id"]: data for _, data in stated}
    vehicles = []
    for element, data in stated:
        ref, inherited = element.get(key), {}
        if ref and ref in families:
            lacking = [field.name for field in fields(data) if not getattr(data, field.name)]
            inherited = {name: getattr(families[ref], name) for name in lacking}
        elif ref:
            notes.dangling(element, key, ref, "only its own values are used")
        vehicles.append((element, replace(data, **inherited)))
    return vehicles


def total(values: Sequence[float | None]) -> float | None:
    """The sum, if every value is known."""
    return sum(filter(None, values)) if values and all(values) else None


def compose(
    element: Element, names: Names, train: Sequence[VehicleData], own: dict[str, Any], notes: Notes
) -> m.Formation | None:
    """The formation of these vehicles. What it says of itself, in `own`, counts for more."""
    powered = [vehicle for vehicle in train if vehicle.powered]
    summed = {
        "rotating_mass": _rotating_mass(train),
        "resistance": _resistance(train),
        "braking": min(filter(None, (vehicle.braking for vehicle in train)), default=None),
        "efficiency": next(filter(None, (one.efficiency for one in powered)), None),
        "regeneration": next(filter(None, (one.regeneration for one in powered)), None),
        **traction(element, powered, notes),
    }
    speeds = (own.get("max_speed"), *(vehicle.max_speed for vehicle in train))
    values = summed | {key: value for key, value in own.items() if value is not None}
    for key in ("length", "mass"):
        values[key] = values.get(key) or _estimated_total(element, train, key, notes)
    values["max_speed"] = min(filter(None, speeds), default=None)
    return checked(element, {**names, **values, "vehicles": [v.names["id"] for v in train]}, notes)


def _estimated_total(
    element: Element, train: Sequence[VehicleData], key: str, notes: Notes
) -> float | None:
    """The default for a whole train could be far below what the known vehicles add up to."""
    known: list[float] = [value for vehicle in train if (value := getattr(vehicle, key))]
    if len(known) in (0, len(train)):
        return total(known)
    notes.assume(element, f"some of its vehicles have no {key}; assumed the mean of the others.")
    return sum(known) / len(known) * len(train)


def checked(element: Element | Mark, values: dict[str, Any], notes: Notes) -> m.Formation | None:
    try:
        return m.Formation(**values)
    except ValidationError as error:
        for detail in error.errors():
            notes.refuse(element, f"its {detail['loc'][0]} is wrong: {{}}.", detail["msg"].lower())
        return None


def _rotating_mass(train: Sequence[VehicleData]) -> float | None:
    """The mean by mass, with the usual 1.06 for vehicles that give none."""
    if not any(vehicle.rotating_mass for vehicle in train):
        return None
    masses = [vehicle.mass or 1.0 for vehicle in train]
    factors = [vehicle.rotating_mass or 1.06 for vehicle in train]
    return float(np.average(factors, weights=masses))


def _resistance(train: Sequence[VehicleData]) -> tuple[float, ...] | None:
    known = [vehicle.resistance for vehicle in train if vehicle.resistance]
    if not known or len(known) < len(train):
        return None
    return tuple(map(sum, zip(*known, strict=True)))


def traction(element: Element, powered: Sequence[VehicleData], notes: Notes) -> dict[str, Any]:
    """A table says all, so the installed power counts only for vehicles without one."""
    if not powered:
        return {}
    if not any(vehicle.effort for vehicle in powered):
        force = total([vehicle.max_effort for vehicle in powered])
        return {
            "tractive_effort": ((0.0, force),) if force else None,
            "power": total([vehicle.power for vehicle in powered]),
        }
    curves = [np.array(one.effort or _hyperbola(element, one, notes)) for one in powered]
    speeds = np.unique(np.concatenate([curve[:, 0] for curve in curves]))
    forces = np.sum([np.interp(speeds, curve[:, 0], curve[:, 1]) for curve in curves], axis=0)
    return {"tractive_effort": tuple(zip(speeds.tolist(), forces.tolist(), strict=True))}


def _hyperbola(element: Element, vehicle: VehicleData, notes: Notes) -> Curve:
    force = vehicle.max_effort
    if force is None:
        force = ADHESION * m.GRAVITY * (vehicle.mass or ENGINE_MASS)
        template = 'vehicle "{}" has no tractive effort; assumed {:.0f} kN, capped by its power.'
        notes.assume(element, template, vehicle.names["id"], force / 1000)
    power = vehicle.power or float("inf")
    speeds = SAMPLES.tolist()
    return tuple((speed, min(force, power / speed) if speed else force) for speed in speeds)


def repeated(
    element: Element, key: str, count: float, vehicles: dict[str, VehicleData], notes: Notes
) -> list[VehicleData]:
    """The vehicle that an entry of a formation refers to, `count` times."""
    ref = element.get(key, "")
    if ref not in vehicles:
        notes.refuse(element, 'its vehicle "{}" is not in the file. Add it, or remove this.', ref)
    elif count > MOST_VEHICLES:
        notes.refuse(element, "{:g} vehicles exceed the limit of {}.", count, MOST_VEHICLES)
    else:
        return [vehicles[ref]] * int(count)
    return []
