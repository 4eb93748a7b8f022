"""TTOBench names the unit of every value."""

from collections.abc import Mapping

from railtakt import model as m
from railtakt.model.naming import spelt_as

Units = Mapping[str, float]
"""Each unit of one kind of quantity, with its size in SI."""

LENGTH = {"m": 1.0, "km": 1000.0}
SPEED = {"m/s": 1.0, "km/h": m.KMH}
ACCELERATION = {"m/s^2": 1.0}
SHARE = {"%": 0.01, "permil": 0.001, "-": 1.0}
MASS = {"kg": 1.0, "t": 1000.0}
FORCE = {"N": 1.0, "kN": 1000.0}
POWER = {"W": 1.0, "kW": 1000.0, "MW": 1e6}


def force_over_speed(power: int) -> Units:
    exponent = f"^{power}" if power > 1 else ""
    return {
        f"{force}/({speed}){exponent}": FORCE[force] / SPEED[speed] ** power
        for force in FORCE
        for speed in SPEED
    }


def in_si(unit: str | None, units: Units, place: str) -> float:
    if unit is None or (known := spelt_as(unit, units)) not in units:
        given = "no unit" if unit is None else f'the unit "{unit}"'
        raise m.InputError(f"{place}: it has {given}. Use one of {', '.join(units)}.")
    return units[known]
