"""A railtoolkit file as it is written, in versions 2022.05 and 2024.07."""

from collections import Counter
from typing import Annotated, Any, ClassVar, Literal

from pydantic import BeforeValidator, Field, model_validator

from railtakt import model as m
from railtakt.model.limits import LONGEST_WAY_M
from railtakt.model.quantities import Kmh

_Tonnes = Annotated[float, Field(ge=0, le=200_000)]
_Permille = Annotated[float, Field(ge=0, le=1000)]
_Speed = Annotated[float, Field(ge=0, le=1000)]
_ANY_CASE = BeforeValidator(lambda word: " ".join(str(word).split()).lower())


class NamedEntry(m.Named):
    model_config = m.Model.model_config | {"extra": "ignore", "coerce_numbers_to_str": True}


class VehicleEntry(NamedEntry):
    """A vehicle entry. Masses are in t, speeds in km/h, forces in N and resistances in ‰."""

    vehicle_type: Annotated[
        Literal["traction unit", "multiple unit", "passenger", "freight"], _ANY_CASE
    ]
    length: Annotated[float, Field(ge=0, le=10_000)]
    mass: Annotated[_Tonnes, Field(gt=0)]
    load_limit: _Tonnes = 0
    mass_traction: _Tonnes | None = None
    speed_limit: Kmh | None = None
    a_braking: Annotated[float, Field(ge=-20, le=20)] | None = None
    rotation_mass: Annotated[float, Field(ge=1, le=10)] | None = None
    base_resistance: _Permille | None = None
    rolling_resistance: _Permille | None = None
    air_resistance: _Permille | None = None
    tractive_effort: tuple[tuple[_Speed, m.NonNegative], ...] = ()

    @property
    def powered(self) -> bool:
        return self.vehicle_type.endswith("unit")

    @property
    def for_passengers(self) -> bool:
        return self.vehicle_type in ("passenger", "multiple unit")

    @property
    def driven_mass(self) -> float:
        return self.mass if self.mass_traction is None else self.mass_traction


class TrainEntry(NamedEntry):
    formation: Annotated[tuple[str, ...], Field(min_length=1, max_length=1000)]


class PathRow(m.Model):
    """A row along a path. It is a mapping, or in version 2022.05 a list of the same values."""

    model_config = m.Model.model_config | {"coerce_numbers_to_str": True}
    columns: ClassVar[tuple[str, ...]]
    position: Annotated[float, Field(ge=-LONGEST_WAY_M, le=LONGEST_WAY_M)]

    @model_validator(mode="before")
    @classmethod
    def _from_list(cls, data: Any) -> Any:
        if not isinstance(data, list):
            return data
        if len(data) != len(cls.columns):
            raise ValueError(f"{len(data)} values, where {', '.join(cls.columns)} belong")
        return dict(zip(cls.columns, data, strict=True))


class CharacteristicSection(PathRow):
    """The speed and resistance from a position on. A value that is left out stays as it was."""

    columns = ("position", "speed", "resistance")
    speed: _Speed | None = None
    resistance: Annotated[float, Field(ge=-1000, le=1000)] | None = None


class PointOfInterest(PathRow):
    model_config = PathRow.model_config | {"extra": "ignore"}
    columns = ("position", "label", "measure")
    label: str | None = None
    measure: Annotated[Literal["front", "middle", "rear"], _ANY_CASE] = "front"


class RunningPath(NamedEntry):
    characteristic_sections: Annotated[tuple[CharacteristicSection, ...], Field(min_length=2)]
    points_of_interest: tuple[PointOfInterest, ...] | None = None


class RailtoolkitDocument(m.Model):
    model_config = m.Model.model_config | {"extra": "ignore"}

    paths: tuple[RunningPath, ...] = ()
    trains: tuple[TrainEntry, ...] = ()
    vehicles: tuple[VehicleEntry, ...] = ()

    @model_validator(mode="after")
    def _ids_differ(self) -> "RailtoolkitDocument":
        for noun in ("paths", "trains", "vehicles"):
            ids = Counter(entry.id for entry in getattr(self, noun))
            if twice := [name for name in ids if ids[name] > 1]:
                raise ValueError(f'two {noun} have the id "{twice[0]}". Rename one')
        return self
