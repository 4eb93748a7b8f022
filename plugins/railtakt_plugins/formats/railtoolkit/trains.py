"""A train's vehicles become one body, by the formulas of TrainRuns.jl."""

from collections.abc import Sequence

import numpy as np

from railtakt import model as m
from railtakt.hookspecs import Context
from railtakt.model.naming import finder, validated
from railtakt_plugins.formats.railtoolkit.document import (
    RailtoolkitDocument,
    TrainEntry,
    VehicleEntry,
)

_V0, _HEADWIND = 100 * m.KMH, 15 * m.KMH
# Each term of a resistance, as its factors of 1, v and v².
_CONSTANT = np.array([1.0, 0, 0])
_LINEAR = np.array([0, 1 / _V0, 0])
_STILL_AIR = np.array([0, 0, 1]) / _V0**2
_WINDY_AIR = np.array([_HEADWIND**2, 2 * _HEADWIND, 1]) / _V0**2
_ADHESION = 0.2


def rolling_stock(document: RailtoolkitDocument, file: str, context: Context) -> m.RollingStock:
    formations, find_vehicle = [], finder(document.vehicles, "vehicle", file)
    for train in document.trains:
        place = f'{file}, trains "{train.id}"'
        try:
            vehicles = list(map(find_vehicle, train.formation))
            values = _body(train, vehicles)
        except m.InputError as error:
            raise error.at(place) from None
        formations.append(validated(m.Formation, values, place))
        if lacking := _lacking(vehicles, formations[-1]):
            context.assume(f"{place} lacks data; assumed {', '.join(lacking)}.")
    listed = [
        m.Vehicle(id=vehicle.id, name=vehicle.name, length=vehicle.length, mass=vehicle.mass * 1000)
        for vehicle in document.vehicles
    ]
    return m.RollingStock(vehicles=tuple(listed), formations=tuple(formations))


def _body(train: TrainEntry, vehicles: Sequence[VehicleEntry]) -> dict[str, object]:
    units = [vehicle for vehicle in vehicles if vehicle.powered]
    if not units:
        raise m.InputError('no vehicle pulls it. Add a "traction unit" or a "multiple unit".')
    passengers = any(vehicle.for_passengers for vehicle in vehicles)
    cars = [vehicle for vehicle in vehicles if not vehicle.powered]
    resistance = sum(map(_unit_resistance, units), _car_resistance(cars, passengers))
    brakes = [abs(unit.a_braking) for unit in units if unit.a_braking is not None]
    speeds = [vehicle.speed_limit * m.KMH for vehicle in vehicles if vehicle.speed_limit]
    turning = sum(vehicle.mass * _rotating_mass(vehicle) for vehicle in vehicles)
    return {
        "id": train.id,
        "name": train.name,
        "vehicles": [vehicle.id for vehicle in vehicles],
        "length": sum(vehicle.length for vehicle in vehicles),
        "mass": 1000 * sum(vehicle.mass + vehicle.load_limit for vehicle in vehicles),
        "max_speed": min(speeds, default=None),
        "rotating_mass": turning / sum(vehicle.mass for vehicle in vehicles),
        "tractive_effort": _effort(units),
        "resistance": (m.GRAVITY * resistance).tolist(),
        "braking": min(brakes, default=0.375 if passengers else 0.225),
    }


def _rotating_mass(vehicle: VehicleEntry) -> float:
    return vehicle.rotation_mass or (1.09 if vehicle.powered else 1.06)


def _coefficients(vehicle: VehicleEntry) -> list[float]:
    given = (vehicle.base_resistance, vehicle.rolling_resistance, vehicle.air_resistance)
    return [value or 0.0 for value in given]


def _unit_resistance(unit: VehicleEntry) -> m.FloatArray:
    """A powered unit's resistance as factors of 1, v and v², in kg of weight at its empty mass."""
    if unit.driven_mass > unit.mass:
        raise m.InputError(f'vehicle "{unit.id}" has a mass_traction above its mass. Lower it.')
    base, rolling, air = _coefficients(unit)
    axles = base * unit.driven_mass + rolling * (unit.mass - unit.driven_mass)
    return np.asarray(axles * _CONSTANT + air * unit.mass * _WINDY_AIR)


def _car_resistance(cars: Sequence[VehicleEntry], passengers: bool) -> m.FloatArray:
    """The cars' resistance as factors of 1, v and v², in kg of weight at their loaded mass."""
    if not cars:
        return np.zeros(3)
    base, rolling, air = np.mean([_coefficients(car) for car in cars], axis=0)
    moving = rolling * _LINEAR + air * _WINDY_AIR if passengers else air * _STILL_AIR
    return np.asarray(sum(car.mass + car.load_limit for car in cars) * (base * _CONSTANT + moving))


def _effort(units: Sequence[VehicleEntry]) -> list[tuple[float, float]]:
    curves = []
    for unit in units:
        curve = sorted(set(unit.tractive_effort))
        if len(dict(curve)) < len(curve):
            raise m.InputError(f'vehicle "{unit.id}" has two tractive efforts at one speed.')
        curves.append(curve or [(0, _ADHESION * unit.driven_mass * 1000 * m.GRAVITY)])
    speeds = np.unique([speed for curve in curves for speed, _ in curve])
    forces = np.sum([np.interp(speeds, *np.transpose(curve)) for curve in curves], axis=0)
    return list(zip((speeds * m.KMH).tolist(), forces.tolist(), strict=True))


def _lacking(vehicles: Sequence[VehicleEntry], formation: m.Formation) -> list[str]:
    """The values that the file lacks, each with the format's default that is used instead."""
    lacking = []
    if all(vehicle.a_braking is None for vehicle in vehicles if vehicle.powered):
        lacking.append(f"braking {formation.braking:g} m/s²")
    for vehicle in {vehicle.id: vehicle for vehicle in vehicles}.values():
        if vehicle.rotation_mass is None:
            lacking.append(f'rotation_mass {_rotating_mass(vehicle)} for "{vehicle.id}"')
        if vehicle.powered and not vehicle.tractive_effort:
            lacking.append(f'an effort of {_ADHESION} of the driven weight for "{vehicle.id}"')
        keys = ("base_resistance", "air_resistance")
        lacking += [f'{key} 0 for "{vehicle.id}"' for key in keys if getattr(vehicle, key) is None]
    return lacking
