"""The vehicles and formations of railML 2."""

from collections.abc import Sequence
from functools import partial

import numpy as np

from railtakt import model as m
from railtakt.toolkit.files.xml import Element
from railtakt_plugins.formats.railml import physics, tables
from railtakt_plugins.formats.railml.elements import each, first, flag, within
from railtakt_plugins.formats.railml.equipment import gauge
from railtakt_plugins.formats.railml.fleet import Fleet, coupled
from railtakt_plugins.formats.railml.masses import TONNE
from railtakt_plugins.formats.railml.notes import Notes
from railtakt_plugins.formats.railml.physics import VehicleData
from railtakt_plugins.formats.railml.tables import Davis
from railtakt_plugins.formats.railml.usage import mark_used
from railtakt_plugins.formats.railml.v2 import extension
from railtakt_plugins.formats.railml.v2.tracks import names

COUNTED = {"vehicles": ("vehicles/vehicle",), "formations": ("formations/formation",)}
_DAVIS = ("daviesFactorA", "daviesFactorB", "daviesFactorC")


def read_rolling_stock(parts: Sequence[Element], notes: Notes) -> Fleet:
    listed, read = within(parts, "vehicles/vehicle"), partial(_vehicle, notes=notes)
    vehicles = physics.read_vehicles(listed, ("vehicleFamilyRef",), read, notes)
    by_id = {data.names["id"]: data for _, data in vehicles}
    formations = [
        _formation(element, by_id, notes) for element in within(parts, "formations/formation")
    ]
    real = [
        (element, data) for element, data in vehicles if not extension.stands_for_a_train(element)
    ]
    return Fleet(notes, real, formations)


def _vehicle(element: Element, mass: float | None, notes: Notes) -> VehicleData:
    systems = list(each(element, "engine/propulsion"))
    curves = [tables.tractive_effort(first(system, "tractiveEffort"), notes) for system in systems]
    if len({curve for curve in curves if curve}) > 1:
        notes.assume(element, "it has {} power systems; the first is used.", len(systems))
    effort, drive = next(
        ((curve, system) for curve, system in zip(curves, systems, strict=True) if curve),
        ((), next(iter(systems), None)),
    )
    voltages = [notes.quantity(system, "voltage") for system in systems]
    return VehicleData(
        names(element, "vehicle", notes),
        length=notes.quantity(element, "length"),
        mass=mass,
        max_speed=notes.quantity(element, "speed", m.KMH),
        rotating_mass=_rotating_mass([drive, first(element, "wagon")], mass, notes),
        effort=effort,
        max_effort=notes.quantity(drive, "maxTractEffort"),
        power=notes.quantity(drive, "power"),
        resistance=_resistance_by_weight(element, mass, notes),
        braking=physics.braking(
            element, notes, "vehicleBrakes/vehicleBrake", "vehicleBrakes/vehicleBrakeOperation"
        ),
        efficiency=notes.quantity(drive, "totalTractEfficiency"),
        regeneration=notes.quantity(drive, "totalBrakeEfficiency"),
        power_types=tuple(system.get("powerType", "") for system in systems),
        voltages=tuple(filter(None, voltages)) if all(voltages) else (),
        gauges=() if flag(element, "adjustableWheelSet") else gauge(element, "trackGauge", notes),
    )


def _rotating_mass(parts: list[Element | None], mass: float | None, notes: Notes) -> float | None:
    for part in parts:
        if factor := physics.rotating_mass(part, "rotationMassFactor", notes):
            return factor
    extra = sum(notes.quantity(part, "additionalRotationMass", TONNE) or 0 for part in parts)
    return 1 + extra / mass if extra and mass else None


def _resistance_by_weight(element: Element, mass: float | None, notes: Notes) -> Davis | None:
    factor = notes.quantity(element, "resistanceFactor")
    if factor and not mass:
        notes.warn(element, "its resistanceFactor is not used, because it has no weight.")
    if not (factor and mass):
        return None
    notes.assume(element, "its resistanceFactor is taken as its whole resistance, at any speed.")
    return factor / 1000 * mass * m.GRAVITY, 0.0, 0.0


def _formation(
    element: Element, vehicles: dict[str, VehicleData], notes: Notes
) -> m.Formation | None:
    called = names(element, "formation", notes)
    if exact := extension.formation_fields(element, called, notes):
        if formation := physics.checked(element, exact, notes):
            _warn_of_edits(element, formation, vehicles, notes)
        return formation
    entries = sorted(
        each(element, "trainOrder/vehicleRef"),
        key=lambda entry: notes.number(entry, "orderNumber") or 0,
    )
    train = []
    for entry in entries:
        count = notes.number(entry, "vehicleCount")
        train += physics.repeated(
            entry, "vehicleRef", 1 if count is None else count, vehicles, notes
        )
    mass = physics.mass_of(element, train, notes)
    stated = {
        "length": notes.quantity(element, "length"),
        "mass": mass,
        "max_speed": notes.quantity(element, "speed", m.KMH),
        "braking": physics.braking(element, notes, "trainBrakeOperation", "trainBrakes"),
        "resistance": _resistance(first(element, "trainResistance"), mass, notes),
    }
    if first(element, "trainEngine") is not None and not any(vehicle.powered for vehicle in train):
        notes.warn(element, "its trainEngine gives accelerations, which are not converted.")
    formation = physics.compose(element, called, train, stated, notes)
    count = int(notes.number(element, "formationCount") or 1)
    if count * max(len(train), 1) > physics.MOST_VEHICLES and count > 1:
        notes.refuse(element, "it exceeds the limit of {} vehicles.", physics.MOST_VEHICLES)
    elif formation and count > 1:
        notes.assume(element, "by its formationCount it is taken to run {} times coupled.", count)
        return physics.checked(element, {**coupled([formation] * count), **called}, notes)
    return formation


def _warn_of_edits(
    element: Element, formation: m.Formation, vehicles: dict[str, VehicleData], notes: Notes
) -> None:
    """Warn if a formation's railML values were edited, since those in the extension are used."""
    refs = [entry.get("vehicleRef", "") for entry in each(element, "trainOrder/vehicleRef")]
    for order in each(element, "trainOrder"):
        mark_used(order)
    whole = vehicles.get(refs[0]) if len(refs) == 1 else None
    pairs = [(physics.braking(element, notes, "trainBrakeOperation") or 0, formation.braking)]
    for speed, force in tables.curve(first(element, "trainResistance"), notes):
        pairs.append((force, max(float(np.polyval(formation.resistance[::-1], speed)), 0)))
    for speed, force in whole.effort if whole else ():
        meant = float(np.interp(speed, *np.array(formation.tractive_effort).T))
        pairs.append((force, min(meant, (formation.power or np.inf) / max(speed, 1e-9))))
    repeated, meant_values = np.array(pairs).T
    if not (whole and np.allclose(repeated, meant_values, rtol=0.01, atol=0.01)):
        notes.warn(
            element,
            "its vehicles, brakes, effort or resistance were edited, but its rt:physics is used. "
            "Remove that element, or set the values under [formations].",
        )


def _resistance(element: Element | None, mass: float | None, notes: Notes) -> Davis | None:
    if element is None:
        return None
    if table := tables.curve(element, notes):
        return tables.davis_fit(table)
    by_mass = flag(element, "daviesMassDependent")
    scale = (mass or 0) / TONNE if by_mass else 1
    if factors := scale and tables.davis_factors(element, _DAVIS, scale, notes):
        notes.assume(element, "its factors are read as N{} over km/h.", " a tonne" * bool(by_mass))
        return factors
    notes.warn(element, "it gives neither a table nor usable Davis factors; left out.")
    return None
