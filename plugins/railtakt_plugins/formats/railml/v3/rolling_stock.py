"""The vehicles and formations of railML 3.2 and 3.3."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

from railtakt import model as m
from railtakt.toolkit.files.xml import Element
from railtakt_plugins.formats.railml import physics, tables
from railtakt_plugins.formats.railml.elements import each, first, flag, within
from railtakt_plugins.formats.railml.fleet import Fleet
from railtakt_plugins.formats.railml.masses import TONNE
from railtakt_plugins.formats.railml.notes import Notes
from railtakt_plugins.formats.railml.physics import VehicleData
from railtakt_plugins.formats.railml.tables import Davis
from railtakt_plugins.formats.railml.v3.common import names

AIR_DENSITY = 1.225
_BRAKES = ("brakes/vehicleBrakes", "brakes/decelerationTable", "trainBrakes", "decelerationTable")
_DAVIS = ("constantFactorA", "speedDependentFactorB", "squareSpeedDependentFactorC")


def read_rolling_stock(parts: Sequence[Element], notes: Notes) -> Fleet:
    listed, read = within(parts, "vehicles/vehicle"), partial(_body, family="vehicle", notes=notes)
    vehicles = physics.read_vehicles(listed, ("basedOnTemplate", "belongsToParent"), read, notes)
    by_id = {data.names["id"]: data for _, data in vehicles}
    formations = [
        _formation(element, by_id, notes) for element in within(parts, "formations/formation")
    ]
    return Fleet(notes, vehicles, formations)


def _body(element: Element, mass: float | None, family: str, notes: Notes) -> VehicleData:
    """What a vehicle or a formation of this loaded mass says of itself."""
    modes = list(each(element, "engine/powerMode", "trainEngine/tractionMode"))
    if len(modes) > 1:
        notes.assume(element, "it has {} power modes; the primary or first is used.", len(modes))
    mode = min(modes, key=lambda element: not flag(element, "isPrimaryMode"), default=None)
    traction = first(mode, "tractionData")
    info = first(traction, "info")
    return VehicleData(
        names(element, family, notes),
        length=notes.quantity(element, "length"),
        mass=mass,
        max_speed=notes.quantity(element, "speed", m.KMH),
        rotating_mass=physics.rotating_mass(element, "rotatingMassFactor", notes),
        effort=tables.tractive_effort(first(traction, "details/tractiveEffort"), notes),
        max_effort=notes.quantity(info, "maxTractiveEffort"),
        power=notes.quantity(info, "tractivePower"),
        resistance=_resistance(first(element, "drivingResistance", "trainResistance"), mass, notes),
        braking=physics.braking(element, notes, *_BRAKES),
        power_types=tuple(mode.get("mode", "") for mode in modes),
    )


def _resistance(element: Element | None, mass: float | None, notes: Notes) -> Davis | None:
    if element is None:
        return None
    tonnes = (mass or 0) / TONNE
    for form in each(element, "daviesFormulaFactors", "details"):
        by_mass = bool(flag(form, "massDependent"))
        scale = tonnes if by_mass else 1
        if factors := scale and tables.davis_factors(form, _DAVIS, scale, notes):
            notes.assume(form, "its factors are read as N{} over km/h.", " a tonne" * by_mass)
            return factors
        if curve := scale and tables.curve(form, notes):
            return tables.davis_fit(tuple((speed, force * scale) for speed, force in curve))
    info = first(element, "info")
    rolling, drag, area = (
        notes.quantity(info, key) or 0
        for key in ("rollingResistance", "airDragCoefficient", "crossSectionArea")
    )
    if mass and (rolling or drag * area):
        notes.assume(element, "its rollingResistance is read as N a kN of weight.")
        return rolling * tonnes * m.GRAVITY, 0.0, AIR_DENSITY / 2 * drag * area
    notes.warn(element, "it gives no usable table or factors; left out.")
    return None


def _formation(
    element: Element, vehicles: dict[str, VehicleData], notes: Notes
) -> m.Formation | None:
    train = [
        vehicle
        for entry in notes.in_order(list(each(element, "trainOrder")), "orderNumber")
        for vehicle in physics.repeated(entry, "vehicleRef", 1, vehicles, notes)
    ]
    body = _body(element, physics.mass_of(element, train, notes), "formation", notes)
    keys = ("length", "mass", "max_speed", "rotating_mass", "resistance", "braking")
    stated = {key: getattr(body, key) for key in keys}
    if body.powered:
        speeds = filter(None, (vehicle.max_speed for vehicle in (body, *train)))
        stated |= physics.traction(element, [body], min(speeds, default=None), notes)
        stated |= physics.track_needs([body], train)
        train = [replace(vehicle, effort=(), max_effort=None, power=None) for vehicle in train]
    return physics.compose(element, body.names, train, stated, notes)
