"""Five built-in formations, for projects that have no rolling-stock data.

The values are synthetic: round figures that are typical of each kind of European train.
"""

from collections.abc import Sequence
from functools import cache
from typing import Any

from railtakt.model.base import KMH
from railtakt.model.naming import find, matches
from railtakt.model.rolling_stock import Formation, FormationData

_KEYS = "length", "mass", "max_speed", "power", "tractive_effort", "braking", "rotating_mass"
_VALUES: dict[str, tuple[tuple[float, ...], tuple[float, float, float]]] = {
    # m, t, km/h, kW, kN, m/s², factor; then Davis's A, B and C in N with v in m/s
    "high-speed": ((200, 450, 300, 8000, 300, 0.6, 1.04), (3400, 40, 6.5)),
    "intercity": ((200, 450, 200, 5600, 300, 0.6, 1.06), (6000, 80, 8.0)),
    "regional": ((100, 200, 160, 3000, 200, 0.8, 1.08), (2500, 35, 5.0)),
    "suburban": ((70, 130, 140, 2400, 145, 0.9, 1.08), (1700, 25, 4.5)),
    "freight": ((500, 1600, 100, 5600, 300, 0.3, 1.04), (19000, 150, 35.0)),
}


@cache
def generic_trains() -> tuple[Formation, ...]:
    """They fit any gauge, and only the high-speed train needs electrified track."""
    trains = []
    for kind, (values, resistance) in _VALUES.items():
        data: dict[str, Any] = dict(zip(_KEYS, values, strict=True))
        trains.append(
            Formation(
                id=f"generic-{kind}",
                categories=(kind,) if kind == "freight" else (kind, "passenger"),
                electric=kind == "high-speed",
                **FormationData(resistance=resistance, **data).in_si(),
            )
        )
    return tuple(trains)


def find_formation(formations: Sequence[Formation], key: str) -> Formation:
    """The formation called `key`: one of those given, or else a generic train."""
    if matches(formations, key):
        return find(formations, key, "formation")
    known = {formation.id for formation in formations}
    generic = [train for train in generic_trains() if train.id not in known]
    return find([*formations, *generic], key, "formation")


def generic_assumption(formation: Formation) -> str:
    """The sentence that lists a generic train's values, as the project has left or changed them."""
    return (
        f'Formation "{formation.id}" is a generic train: {formation.length:g} m, '
        f"{formation.mass / 1000:g} t, {formation.max_speed / KMH:.0f} km/h, "
        f"{(formation.power or 0) / 1000:.0f} kW, {formation.tractive_effort[0][1] / 1000:.0f} kN "
        f"and braking at {formation.braking:g} m/s². "
        f"Set the real values under [formations.{formation.id}]."
    )
