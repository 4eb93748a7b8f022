"""From vehicles to a formation as one body, for railML 2 and 3 alike."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, fields, replace
from typing import Any

import numpy as np
from pydantic import ValidationError

from railtakt import model as m
from railtakt.toolkit.files.xml import Element, local_name
from railtakt_plugins.formats.railml.elements import Names, each, first
from railtakt_plugins.formats.railml.masses import (
    ENGINE_MASS,
    HEAVIER,
    Weights,
    formation_mass,
    weights,
)
from railtakt_plugins.formats.railml.notes import Mark, Notes
from railtakt_plugins.formats.railml.tables import SAMPLES, Curve, Davis, curve
from railtakt_plugins.formats.railml.usage import mark_used

MOST_VEHICLES = 1000
ADHESION = 0.2
"""The starting effort over the weight, for a vehicle that gives only its power."""
_MOST_TEMPLATES = 50
_NO_SERVICE_BRAKES = ("none", "handbrake", "parkingbrake")
_TABLE = "decelerationTable"


@dataclass(frozen=True)
class VehicleData:
    """What a file says of a vehicle, in SI units. None stands for what it lacks."""

    names: Names
    length: float | None = None
    mass: float | None = None
    empty_mass: float | None = None
    max_speed: float | None = None
    rotating_mass: float | None = None
    effort: Curve = ()
    max_effort: float | None = None
    power: float | None = None
    resistance: Davis | None = None
    braking: float | None = None
    efficiency: float | None = None
    regeneration: float | None = None
    power_types: tuple[str, ...] = ()
    """Of each of its power systems, such as "electric" or "diesel"; "" where none is given."""
    voltages: tuple[float, ...] = ()
    gauges: tuple[float, ...] = ()

    @property
    def powered(self) -> bool:
        return bool(self.effort or self.max_effort or self.power)

    def vehicle(self) -> m.Vehicle:
        return m.Vehicle(**self.names, length=self.length, mass=self.mass)


def rotating_mass(element: Element | None, key: str, notes: Notes) -> float | None:
    """The rotating mass factor, whether the file gives the factor 1.06 or the addition 0.06."""
    factor = notes.quantity(element, key)
    return 1 + factor if factor and factor < 1 else factor


def braking(element: Element, notes: Notes, *paths: str) -> float | None:
    """The weakest deceleration of the service brakes among the elements at `paths`."""
    brakes, rates = list(each(element, *paths)), []
    for brake in brakes:
        if (brake.get("brakeType") or "").lower() in _NO_SERVICE_BRAKES:
            mark_used(brake)
            continue
        table = brake if local_name(brake) == _TABLE else first(brake, _TABLE)
        stated = [notes.quantity(brake, "meanDeceleration")]
        stated += [rate for _, rate in curve(table, notes)]
        rates += [min(filter(None, stated))] if any(stated) else []
    if brakes and not rates:
        template = "its service brakes give no meanDeceleration, and nothing else is converted."
        notes.warn(element, template)
    elif len(set(rates)) > 1:
        template = "it has several brake settings; the weakest, {:g} m/s², is used."
        notes.assume(element, template, min(rates))
    return min(rates, default=None)


def read_vehicles(
    elements: Sequence[Element],
    template_keys: Sequence[str],
    read: Callable[[Element, float | None], VehicleData],
    notes: Notes,
) -> list[tuple[Element, VehicleData]]:
    """Each vehicle, completed from its templates. `read` takes an element and its loaded mass."""
    by_id = {element.get("id"): element for element in reversed(elements)}
    lineages = {element: _lineage(element, template_keys, by_id, notes) for element in elements}
    stated = {}
    for element, lineage in lineages.items():
        weight = weights(lineage, notes)
        if weight.empty and not weight.loaded:
            notes.assume(element, "it gives only its empty weight, and is taken to run empty.")
        elif weight.payload and not weight.loaded:
            notes.warn(element, "it gives its payload but no weight of its own, so has no mass.")
        stated[element] = replace(
            read(element, weight.loaded or weight.empty), empty_mass=weight.empty
        )
    vehicles = []
    for element, (_, *templates) in lineages.items():
        data = stated[element]
        for template in templates:
            lacking = [field.name for field in fields(data) if not getattr(data, field.name)]
            data = replace(data, **{name: getattr(stated[template], name) for name in lacking})
        vehicles.append((element, data))
    return vehicles


def _lineage(
    vehicle: Element, keys: Sequence[str], by_id: Mapping[str | None, Element], notes: Notes
) -> list[Element]:
    """The vehicle, then its templates, then theirs."""
    lineage = [vehicle]
    for element in lineage:
        for key in keys:
            ref = element.get(key)
            if ref and ref not in by_id:
                if element is vehicle:
                    notes.dangling(element, key, ref, "only its own values are used")
            elif ref and by_id[ref] not in lineage and len(lineage) < _MOST_TEMPLATES:
                lineage.append(by_id[ref])
    return lineage


def mass_of(formation: Element, train: Sequence[VehicleData], notes: Notes) -> float | None:
    """The loaded mass, from what the formation states and what its vehicles do."""
    empty = total([vehicle.empty_mass or vehicle.mass for vehicle in train])
    summed = Weights(
        gross=total([vehicle.mass for vehicle in train]),
        empty=empty if any(vehicle.empty_mass for vehicle in train) else None,
        payload=None,
    )
    engines = total([vehicle.mass for vehicle in train if vehicle.powered])
    return formation_mass(formation, summed, engines, notes)


def total(values: Sequence[float | None]) -> float | None:
    """The sum, if every value is known."""
    return sum(filter(None, values)) if values and all(values) else None


def compose(
    element: Element,
    names: Names,
    train: Sequence[VehicleData],
    stated: dict[str, Any],
    notes: Notes,
) -> m.Formation | None:
    """The formation of these vehicles. The values in `stated`, its own, override theirs."""
    powered = [vehicle for vehicle in train if vehicle.powered]
    speeds = (stated.get("max_speed"), *(vehicle.max_speed for vehicle in train))
    top_speed = min(filter(None, speeds), default=None)
    summed = {
        "rotating_mass": _rotating_mass(train),
        "resistance": _resistance(train),
        "braking": min(filter(None, (vehicle.braking for vehicle in train)), default=None),
        "efficiency": next(filter(None, (vehicle.efficiency for vehicle in powered)), None),
        "regeneration": next(filter(None, (vehicle.regeneration for vehicle in powered)), None),
        **traction(element, powered, top_speed, notes),
        **track_needs(powered, train),
    }
    listed_mass = total([vehicle.mass for vehicle in train])
    if listed_mass and (stated.get("mass") or 0) > HEAVIER * listed_mass:
        # It has wagons that it does not list, so the sums over its vehicles are too low.
        summed["resistance"] = None
        if not stated.get("length"):
            template = "it is much heavier than its vehicles, whose length is used. State its own."
            notes.warn(element, template)
    values = summed | {key: value for key, value in stated.items() if value is not None}
    for key in ("length", "mass"):
        values[key] = values.get(key) or _estimated_total(element, train, key, notes)
    values["max_speed"] = top_speed
    return checked(element, {**names, **values, "vehicles": [v.names["id"] for v in train]}, notes)


def track_needs(powered: Sequence[VehicleData], train: Sequence[VehicleData]) -> dict[str, Any]:
    """A train is electric if all its power is. A vehicle that states no voltage takes any."""
    electric = bool(powered) and all(set(unit.power_types) == {"electric"} for unit in powered)
    stated = electric and all(unit.voltages for unit in powered)
    voltages = {voltage for unit in powered for voltage in unit.voltages if stated}
    gauges = next((vehicle.gauges for vehicle in train if vehicle.gauges), ())
    return {"electric": electric, "voltages": sorted(voltages), "gauges": gauges}


def _estimated_total(
    element: Element, train: Sequence[VehicleData], key: str, notes: Notes
) -> float | None:
    """The vehicles' total length or mass, with the mean of the others for those that lack it."""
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
    """The vehicles' mean rotating mass factor by mass, with 1.06 for those that give none."""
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


def traction(
    element: Element, powered: Sequence[VehicleData], top_speed: float | None, notes: Notes
) -> dict[str, Any]:
    """A formation's tractive effort and power. A table counts for more than installed power."""
    if not powered:
        return {}
    if not any(vehicle.effort for vehicle in powered):
        force = total([vehicle.max_effort for vehicle in powered])
        return {
            "tractive_effort": ((0.0, force),) if force else None,
            "power": total([vehicle.power for vehicle in powered]),
        }
    tables = [
        np.array(
            _continued(element, vehicle, top_speed, notes) or _hyperbola(element, vehicle, notes)
        )
        for vehicle in powered
    ]
    speeds = np.unique(np.concatenate([table[:, 0] for table in tables]))
    forces = np.sum([np.interp(speeds, table[:, 0], table[:, 1]) for table in tables], axis=0)
    return {"tractive_effort": tuple(zip(speeds.tolist(), forces.tolist(), strict=True))}


def _continued(
    element: Element, vehicle: VehicleData, top_speed: float | None, notes: Notes
) -> Curve:
    """The vehicle's table of tractive effort, continued past its last row at constant power."""
    if not vehicle.effort:
        return ()
    speed, force = vehicle.effort[-1]
    power = max(vehicle.power or 0, speed * force)
    top_speed = top_speed or m.Formation.model_validate({"id": "default"}).max_speed
    if not (force and power) or speed + m.KMH > top_speed:
        return vehicle.effort
    remark = notes.assume if vehicle.power else notes.warn
    template = (
        'the tractive effort of "{}" ends at {:g} km/h, below the top speed; '
        "from there on it is limited by a power of {:.0f} kW."
    )
    remark(element, template, vehicle.names["id"], round(speed / m.KMH, 1), power / 1000)
    beyond = SAMPLES[speed + 1e-6 < SAMPLES].tolist()
    return (*vehicle.effort, *((faster, min(force, power / faster)) for faster in beyond))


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
