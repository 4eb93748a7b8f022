"""What a railtoolkit file holds and the reader does not use."""

from collections.abc import Iterator, Mapping
from typing import Any

from railtakt.model import RollingStock
from railtakt.toolkit.files.unused import Unused, UnusedContent
from railtakt_plugins.formats.railtoolkit.document import RailtoolkitDocument, VehicleEntry

_HARMLESS = ("schema", "schema_version", "power_type", "groups")


def unused_content(
    document: RailtoolkitDocument, stock: RollingStock, data: Mapping[str, Any], place: str
) -> UnusedContent:
    unused = UnusedContent()
    unused.note_keys(place, document, data, _HARMLESS)
    for vehicle in document.vehicles:
        for key in _keys_without_effect(vehicle):
            unused.note(Unused(place, "unpowered vehicles", key), f"id {vehicle.id}")
    by_id = {vehicle.id: vehicle for vehicle in document.vehicles}
    for formation in stock.formations:
        vehicles = [by_id[name] for name in dict.fromkeys(formation.vehicles)]
        # The formula for a freight train's cars has no term that grows with the speed itself.
        if not any(vehicle.for_passengers for vehicle in vehicles):
            for car in vehicles:
                if car.rolling_resistance and not car.powered:
                    unused.note(Unused(place, "freight cars", "rolling_resistance"), f"id {car.id}")
    for path in document.paths:
        for point in path.points_of_interest or ():
            if point.measure != "front":
                where = f"id {path.id}; they are timed at the head"
                unused.note(Unused(place, "points_of_interest", "measure"), where)
    return unused


def _keys_without_effect(vehicle: VehicleEntry) -> Iterator[str]:
    """The keys given for an unpowered vehicle that count only for powered units."""
    if not vehicle.powered:
        keys = ("tractive_effort", "mass_traction", "a_braking")
        yield from (key for key in keys if getattr(vehicle, key))
