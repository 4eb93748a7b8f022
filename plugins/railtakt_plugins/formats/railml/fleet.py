"""A file's formations, and those that its trains make of them by loading and coupling."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from railtakt import model as m
from railtakt.toolkit.files.xml import Element
from railtakt_plugins.formats.railml.masses import HEAVIER, TONNE, engine_mass
from railtakt_plugins.formats.railml.notes import Mark, Notes
from railtakt_plugins.formats.railml.physics import VehicleData, checked, compose, total
from railtakt_plugins.formats.railml.tables import SAMPLES


class Load(NamedTuple):
    """What one run says of its formation, in SI units."""

    length: float | None = None
    mass: float | None = None
    hauled: float | None = None
    """The mass without the engine."""
    max_speed: float | None = None


class Fleet:
    def __init__(
        self,
        notes: Notes,
        vehicles: Sequence[tuple[Element, VehicleData]] = (),
        formations: Sequence[m.Formation | None] = (),
    ) -> None:
        """Collect the formations. In a file that has none, each powered vehicle can run as one."""
        self._notes = notes
        self._vehicles = {data.names["id"]: data for _, data in vehicles}
        formations = formations or [
            compose(element, data.names, [data], {}, notes)
            for element, data in vehicles
            if data.powered
        ]
        self.formations = {formation.id: formation for formation in formations if formation}

    def rolling_stock(self) -> m.RollingStock:
        return m.RollingStock(
            vehicles=tuple(data.vehicle() for data in self._vehicles.values()),
            formations=tuple(self.formations.values()),
        )

    def coupled(self, names: Sequence[str], part: Mark) -> str:
        return self._add(coupled([self.formations[name] for name in names]), part)

    def loaded(self, name: str | None, load: Load | None, part: Mark) -> str | None:
        """The formation, or a variant of it with the values that a train part states."""
        if load is None or not any(load):
            return name
        usual = self.formations.get(name or "")
        if name and not usual:
            template = 'its own length, weight and speed are not used: "{}" is not read with it.'
            self._notes.warn(part, template, name)
            return name
        known: dict[str, Any] = usual.known() if usual else {"id": "train"}
        mass = load.mass or (load.hauled and load.hauled + self._engine_mass(usual, part))
        if mass and mass > HEAVIER * known.get("mass", mass) and not load.length:
            template = 'it is much heavier than "{}", whose length is used. State its own length.'
            self._notes.warn(part, template, name)
        speed = load.max_speed and min(load.max_speed, known.get("max_speed", load.max_speed))
        stated = {"length": load.length, "mass": mass, "max_speed": speed}
        changed = {key: value for key, value in stated.items() if value and value != known.get(key)}
        if not changed:
            return name
        units = {"length": (1, "m"), "mass": (TONNE, "t"), "max_speed": (m.KMH, "km/h")}
        words = (f"{value / units[key][0]:g}{units[key][1]}" for key, value in changed.items())
        variant = " ".join((known["id"], *words))
        return self._add(known | changed | {"id": variant, "name": None, "code": None}, part)

    def _add(self, values: dict[str, Any], part: Mark) -> str:
        name: str = values["id"]
        if name not in self.formations and (formation := checked(part, values, self._notes)):
            self.formations[name] = formation
        return name

    def _engine_mass(self, formation: m.Formation | None, part: Mark) -> float:
        vehicles = [self._vehicles.get(name) for name in formation.vehicles] if formation else []
        stated = total([vehicle.mass for vehicle in vehicles if vehicle and vehicle.powered])
        return engine_mass(stated, part, self._notes)


def coupled(portions: Sequence[m.Formation]) -> dict[str, Any]:
    """The fields of the one formation that several make up."""
    speeds = np.union1d(
        [speed for portion in portions for speed, _ in portion.tractive_effort],
        SAMPLES if any(portion.power for portion in portions) else [],
    )
    forces = np.zeros(len(speeds))
    for portion in portions:
        cap = (portion.power or np.inf) / np.maximum(speeds, 1e-6)
        forces += np.minimum(np.interp(speeds, *np.array(portion.tractive_effort).T), cap)
    mass = sum(portion.mass for portion in portions)
    return {
        "id": "+".join(portion.id for portion in portions),
        "vehicles": tuple(vehicle for portion in portions for vehicle in portion.vehicles),
        "length": sum(portion.length for portion in portions),
        "mass": mass,
        "max_speed": min(portion.max_speed for portion in portions),
        "rotating_mass": max(
            sum(portion.rotating_mass * portion.mass for portion in portions) / mass, 1
        ),
        "tractive_effort": tuple(zip(speeds.tolist(), forces.tolist(), strict=True)),
        "resistance": np.sum([portion.resistance for portion in portions], axis=0).tolist(),
        "braking": min(portion.braking for portion in portions),
        "efficiency": portions[0].efficiency,
        "regeneration": portions[0].regeneration,
        "categories": tuple(
            dict.fromkeys(name for portion in portions for name in portion.categories)
        ),
        "electric": all(portion.electric for portion in portions),
        "voltages": portions[0].voltages,
        "gauges": portions[0].gauges,
        "assumed": tuple(
            dict.fromkeys(key for portion in portions for key in portion.assumed if key != "power")
        ),
    }
