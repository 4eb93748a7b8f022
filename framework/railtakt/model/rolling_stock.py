"""Vehicles and the formations that they make up."""

from itertools import pairwise
from typing import Annotated, Any

from pydantic import Field, field_validator, model_validator

from railtakt.model.base import GRAVITY, KMH, Model, NonNegative, Positive
from railtakt.model.naming import Named
from railtakt.model.quantities import (
    Deceleration,
    Gauges,
    InKilonewtons,
    InKilowatts,
    InMetres,
    InTonnes,
    Kmh,
    Number,
    Share,
    Voltages,
)

_Kilonewtons = Annotated[InKilonewtons, Field(ge=0, le=1e6)]
_Newtons = Annotated[Number, Field(ge=0, le=1e7)]


class Vehicle(Named):
    """A vehicle as the file lists it. Running times use only the formation's values."""

    length: NonNegative | None = None
    mass: NonNegative | None = None


class Formation(Named):
    """A whole train, as one body.

    A physical value that is left out or None gets a default, and its name goes into `assumed`.
    """

    vehicles: tuple[str, ...] = ()
    length: NonNegative
    """In m; 0 makes a point mass."""
    mass: Positive
    """In kg, loaded."""
    max_speed: Positive
    """In m/s."""
    rotating_mass: Annotated[float, Field(ge=1)]
    """The factor on the mass for turning parts."""
    tractive_effort: Annotated[tuple[tuple[NonNegative, NonNegative], ...], Field(min_length=1)]
    """Pairs of m/s and N: linear between them, and constant beyond the ends."""
    power: Positive | None = None
    """In W at the wheel; it caps the effort at power over speed."""
    resistance: tuple[float, float, float]
    """Davis's A + B·v + C·v², in N with v in m/s."""
    braking: Positive
    """The service deceleration in m/s², whatever the gradient."""
    efficiency: Share | None = None
    """The efficiency of traction, from supply to wheel."""
    regeneration: Share | None = None
    """The share of braking work that is won back."""
    categories: tuple[str, ...] = ()
    """The train categories whose speed limits hold for it, such as "freight"."""
    electric: bool = False
    """Whether it can run only on electrified track."""
    voltages: tuple[Positive, ...] = ()
    """In V, those that an electric train can use; by default any."""
    gauges: tuple[Positive, ...] = ()
    """In m, the track gauges that it can use; by default any."""
    assumed: tuple[str, ...] = ()
    """The fields that hold a default because the input lacked them."""

    @model_validator(mode="before")
    @classmethod
    def _fill_defaults(cls, data: Any) -> Any:
        if not isinstance(data, dict):
            return data
        given = {key: value for key, value in data.items() if value is not None}
        mass = given.get("mass", 400_000.0)
        defaults = _defaults(mass if isinstance(mass, int | float) else 1.0)
        lacking = [key for key in defaults if key not in given]
        if "tractive_effort" in lacking and "power" not in given:
            defaults["power"] = 8.0 * defaults["mass"]
            lacking.append("power")
        return defaults | given | {"assumed": (*given.get("assumed", ()), *lacking)}

    @field_validator("tractive_effort")
    @classmethod
    def _speeds_rise(cls, pairs: tuple[tuple[float, float], ...]) -> Any:
        if any(low[0] >= high[0] for low, high in pairwise(pairs)):
            raise ValueError("the speeds must rise")
        return pairs

    def known(self) -> dict[str, Any]:
        """The fields that do not hold a default."""
        return self.model_dump(exclude={*self.assumed, "assumed"})

    def assumptions(self) -> list[str]:
        """One sentence that gives every default in use, or none."""
        a, b, c = self.resistance
        words = {
            "length": f"length {self.length:g} m",
            "mass": f"mass {self.mass / 1000:g} t",
            "max_speed": f"max_speed {self.max_speed / KMH:.0f} km/h",
            "rotating_mass": f"rotating_mass {self.rotating_mass:g}",
            "tractive_effort": f"tractive_effort {self.tractive_effort[0][1] / 1000:.0f} kN",
            "power": f"power {(self.power or 0) / 1000:.0f} kW",
            "resistance": f"resistance {a:.0f} + {b:.0f}·v + {c:.1f}·v² N",
            "braking": f"braking {self.braking:g} m/s²",
        }
        if not self.assumed:
            return []
        values = ", ".join(words.get(key, key) for key in self.assumed)
        name = self.name or self.id
        return [f'Formation "{name}" lacks data; assumed {values}. Set them under [formations].']


def _defaults(mass: float) -> dict[str, Any]:
    """A middling passenger train; docs/railml.md gives the table."""
    weight = mass * GRAVITY
    return {
        "length": 200.0,
        "mass": mass,
        "max_speed": 160 * KMH,
        "rotating_mass": 1.06,
        "tractive_effort": ((0.0, 0.6 * mass),),
        "resistance": (0.0015 * weight, 0.00002 * weight, 5.0 + 0.000012 * mass),
        "braking": 0.5,
    }


class FormationData(Model):
    """A formation's values in the units that planners write."""

    length: Annotated[InMetres, Field(gt=0, le=10_000)] | None = None
    """In m."""
    mass: Annotated[InTonnes, Field(ge=0.1, le=200_000)] | None = None
    """In t, loaded."""
    max_speed: Kmh | None = None
    """In km/h."""
    rotating_mass: Annotated[Number, Field(ge=1, le=10)] | None = None
    """The factor on the mass for turning parts."""
    tractive_effort: (
        Annotated[_Kilonewtons, Field(ge=0.1)] | tuple[tuple[NonNegative, _Kilonewtons], ...] | None
    ) = None
    """In kN, or pairs of km/h and kN."""
    power: Annotated[InKilowatts, Field(ge=1, le=1e7)] | None = None
    """In kW at the wheel."""
    resistance: tuple[_Newtons, _Newtons, _Newtons] | None = None
    """Davis's A + B·v + C·v², in N with v in m/s."""
    braking: Annotated[Deceleration, Field(ge=0.01, le=20)] | None = None
    """In m/s², for service braking."""
    efficiency: Share | None = None
    """The efficiency of traction, from supply to wheel."""
    regeneration: Share | None = None
    """The share of braking work that is won back."""
    categories: tuple[str, ...] | None = None
    """The train categories whose speed limits hold for it, such as "freight"."""
    electric: bool | None = None
    """Whether it can run only on electrified track. Giving `voltages` implies it."""
    voltages: Voltages | None = None
    """In V, those that it can use; by default any."""
    gauges: Gauges | None = None
    """In mm, the track gauges that it can use; by default any."""

    def in_si(self) -> dict[str, Any]:
        """The values that are given, as `Formation` takes them."""
        factors = {"mass": 1000, "max_speed": KMH, "power": 1000}
        values = self.model_dump(include=set(FormationData.model_fields), exclude_none=True)
        values |= {key: values[key] * factor for key, factor in factors.items() if key in values}
        if (effort := self.tractive_effort) is not None:
            pairs = effort if isinstance(effort, tuple) else ((0, effort),)
            values["tractive_effort"] = tuple((speed * KMH, force * 1000) for speed, force in pairs)
        if self.gauges:
            values["gauges"] = tuple(gauge / 1000 for gauge in self.gauges)
        if self.voltages:
            values.setdefault("electric", True)
        return values


class RollingStock(Model):
    """The vehicles and formations of the inputs."""

    vehicles: tuple[Vehicle, ...] = ()
    formations: tuple[Formation, ...] = ()
