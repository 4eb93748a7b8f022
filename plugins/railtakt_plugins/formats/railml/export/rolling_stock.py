"""The `<rollingstock>`.

railML keeps traction with vehicles, and the model with formations. So each formation is made of
one vehicle that stands for the whole train, and the extension names the real ones.
"""

import numpy as np

from railtakt import model as m
from railtakt_plugins.formats.railml.export.document import Ids, exact, rounded, speed
from railtakt_plugins.formats.railml.export.markup import Attributes, Element, add

TABLE_STEP = 2 * m.KMH
"""The speed between the rows of a table that samples a curve."""


def write_rolling_stock(root: Element, stock: m.RollingStock, ids: Ids) -> None:
    if not (stock.vehicles or stock.formations):
        return
    parent = add(root, "rollingstock", id=ids.new("rollingstock"))
    for vehicle in stock.vehicles:
        add(parent, "vehicles/vehicle", **ids.names("vehicle", vehicle), **_size(vehicle))
    bodies = [_whole_train(parent, formation, ids) for formation in stock.formations]
    for formation, body in zip(stock.formations, bodies, strict=True):
        _formation(parent, formation, body, ids)


def _size(thing: m.Vehicle | m.Formation) -> Attributes:
    tonnes = None if thing.mass is None else thing.mass / 1000
    return {"length": thing.length} | rounded("bruttoWeight", tonnes, 3)


def _whole_train(parent: Element, formation: m.Formation, ids: Ids) -> str:
    name = ids.new(f"{formation.id}_whole")
    attributes = _size(formation) | speed("speed", formation.max_speed)
    vehicle = add(parent, "vehicles/vehicle", id=name, **attributes, rt_wholeTrain=True)
    speeds, forces = _effort(formation)
    propulsion = add(
        vehicle,
        "engine/propulsion",
        id=ids.new(f"{formation.id}_propulsion"),
        power=round(formation.power or _highest_power(formation)),
        powerType="electric" if formation.electric else "other:unknown",
        rotationMassFactor=formation.rotating_mass,
        totalTractEfficiency=formation.efficiency,
        totalBrakeEfficiency=formation.regeneration,
    )
    _table(add(propulsion, "tractiveEffort"), "tractive effort", speeds, forces)
    return name


def _effort(formation: m.Formation) -> tuple[m.FloatArray, m.FloatArray]:
    """The speeds and forces of the tractive effort curve, capped by the power."""
    speeds, forces = np.array(formation.tractive_effort).T
    if formation.power is None:
        return speeds, forces
    top = min(formation.max_speed, 500 * m.KMH) + TABLE_STEP
    dense = np.union1d(speeds.round(7), np.arange(0, top, TABLE_STEP).round(7))
    capped = np.minimum(np.interp(dense, speeds, forces), formation.power / np.maximum(dense, 1e-9))
    return dense, capped


def _highest_power(formation: m.Formation) -> float:
    speeds = np.linspace(0, formation.max_speed, 101)
    return float((speeds * np.interp(speeds, *np.array(formation.tractive_effort).T)).max())


def _formation(parent: Element, formation: m.Formation, body: str, ids: Ids) -> None:
    attributes = (
        ids.names("formation", formation) | _size(formation) | speed("speed", formation.max_speed)
    )
    element = add(parent, "formations/formation", **attributes)
    _physics(element, formation)
    add(element, "trainOrder/vehicleRef", orderNumber=1, vehicleRef=body)
    add(element, "trainBrakeOperation", meanDeceleration=round(formation.braking, 3))
    speeds = np.linspace(0, formation.max_speed, 17)
    forces = np.maximum(np.polyval(formation.resistance[::-1], speeds), 0)
    _table(add(element, "trainResistance"), "resistance", speeds, forces)


def _physics(parent: Element, formation: m.Formation) -> None:
    element = add(
        parent,
        "rt_physics",
        rotatingMass=exact(formation.rotating_mass),
        power=exact(formation.power),
        resistance=" ".join(str(exact(factor)) for factor in formation.resistance),
        braking=exact(formation.braking),
        efficiency=exact(formation.efficiency),
        regeneration=exact(formation.regeneration),
        categories=";".join(formation.categories) or None,
        electric=formation.electric or None,
        voltages=" ".join(str(exact(voltage)) for voltage in formation.voltages) or None,
        gauges=" ".join(str(exact(gauge)) for gauge in formation.gauges) or None,
        assumed=" ".join(formation.assumed) or None,
    )
    for vehicle in formation.vehicles:
        add(element, "rt_vehicle", id=vehicle)
    for at, force in formation.tractive_effort:
        add(element, "rt_effort", speed=exact(at), force=exact(force))


def _table(parent: Element, name: str, speeds: m.FloatArray, forces: m.FloatArray) -> None:
    table = add(
        parent, "valueTable", xValueName="speed", xValueUnit="km/h", yValueName=name, yValueUnit="N"
    )
    for at, force in zip(speeds.tolist(), forces.tolist(), strict=True):
        add(add(table, "valueLine", xValue=round(at / m.KMH, 4)), "values", yValue=round(force, 3))
