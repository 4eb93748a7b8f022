"""A TTOBench train."""

from collections.abc import Mapping
from typing import Annotated, Any

from railtakt import model as m
from railtakt.hookspecs import Context
from railtakt.model.naming import validated
from railtakt.model.quantities import NOT_BOOLEAN
from railtakt.toolkit.files.unused import Unused, UnusedContent, unknown_key
from railtakt_plugins.formats.ttobench import units

_RESISTANCE = ("rolling resistance r0", "rolling resistance r1", "rolling resistance r2")
_BRAKES = ("max reg braking force", "max pn braking force")
_UNITS: Mapping[str, units.Units] = {
    "mass": units.MASS,
    "length": units.LENGTH,
    "rho": units.SHARE,
    "max speed": units.SPEED,
    "max traction force": units.FORCE,
    "max traction power": units.POWER,
    "max reg braking power": units.POWER,
    "max acceleration": units.ACCELERATION,
    "max deceleration": units.ACCELERATION,
    "efficiency traction": units.SHARE,
    "efficiency reg brake": units.SHARE,
    _RESISTANCE[0]: units.FORCE,
    _RESISTANCE[1]: units.force_over_speed(1),
    _RESISTANCE[2]: units.force_over_speed(2),
    **dict.fromkeys(_BRAKES, units.FORCE),
}


class Quantity(m.Model):
    unit: str
    value: Annotated[m.NonNegative, NOT_BOOLEAN] | None


def formation(
    data: Mapping[str, Any], name: str, place: str, context: Context, unused: UnusedContent
) -> m.Formation:
    given = _in_si(data, place, unused)
    if not given.get("mass"):
        raise m.InputError(f'{place}: a train needs a "mass" above 0, and a track needs "stops".')
    inertia = given["mass"] * (1 + given.get("rho", 0.06))
    resistance = [given.get(key, 0.0) for key in _RESISTANCE]
    has_resistance = any(key in given for key in _RESISTANCE)
    for key in ("length", *(_RESISTANCE if has_resistance else ())):
        if key not in given:
            context.assume(f'{place} has no "{key}"; assumed 0.')

    forces = [given[key] for key in ("max traction force",) if key in given]
    if "max acceleration" in given:
        forces.append(given["max acceleration"] * inertia + resistance[0])
        context.assume(f'{place}: "max acceleration" caps the tractive effort as on level track.')
    brakes = [given[key] for key in ("max deceleration",) if key in given]
    if all(key in given for key in _BRAKES):
        brakes.append(sum(given[key] for key in _BRAKES) / inertia)
    else:
        for key in given.keys() & _BRAKES:
            unused.note(Unused(place, key=key), "it counts only beside the other braking force")
    if "max reg braking power" in given:
        unused.note(Unused(place, key="max reg braking power"))
    values = {
        "id": name,
        "length": given.get("length", 0.0),
        "mass": given["mass"],
        "max_speed": given.get("max speed"),
        "rotating_mass": 1 + given["rho"] if "rho" in given else None,
        "tractive_effort": [(0, min(forces))] if forces else None,
        "power": given.get("max traction power"),
        "resistance": resistance if has_resistance else None,
        "braking": min(brakes, default=None),
        "efficiency": given.get("efficiency traction"),
        "regeneration": given.get("efficiency reg brake"),
    }
    return validated(m.Formation, values, place)


def _in_si(data: Mapping[str, Any], place: str, unused: UnusedContent) -> dict[str, float]:
    given = {}
    for key, entry in data.items():
        if key not in _UNITS:
            unused.note(unknown_key(place, "", key, _UNITS))
            continue
        quantity = validated(Quantity, entry, f"{place}, {key}")
        if quantity.value is not None:
            given[key] = quantity.value * units.in_si(quantity.unit, _UNITS[key], f"{place}, {key}")
    return given
