"""The keys of a sketch, version 1, in the units that planners write."""

from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, Field, field_validator, model_validator

from railtakt.model import Model
from railtakt.model.infrastructure import EquipmentData
from railtakt.model.naming import normal
from railtakt.model.quantities import Count, InKilometres, InKmh, InMetres, InPermille, Number
from railtakt.model.rolling_stock import FormationData

VERSION = 1
MOST_STATION_TRACKS = 40


def _name(text: str) -> str:
    name = normal(text)
    if not 0 < len(name) <= 100 or any(letter < " " for letter in name):
        raise ValueError(f"{text!r} is no name: write 1 to 100 characters on one line")
    return name


def _line_tracks(count: int) -> int:
    if count not in (1, 2, 4):
        raise ValueError(f"a line has 1, 2 or 4 tracks, not {count}")
    return count


Name = Annotated[str, AfterValidator(_name)]
Kilometre = Annotated[InKilometres, Field(ge=-20_000, le=20_000)]
Speed = Annotated[InKmh, Field(ge=5, le=600)]
BlockLength = Annotated[InMetres, Field(ge=100, le=1_000_000)]
DistantDistance = Annotated[InMetres, Field(ge=50, le=10_000)]
StationLength = Annotated[InMetres, Field(ge=20, le=5_000)]
LineTracks = Annotated[Count, AfterValidator(_line_tracks)]
TrackNumber = Annotated[Count, Field(ge=1, le=MOST_STATION_TRACKS)]


class SketchDefaults(Model):
    """What holds wherever a corridor, stretch or station does not say otherwise."""

    speed: Speed = 120
    """In km/h."""
    block_length: BlockLength = 1500
    """Metres between main signals on the open line."""
    distant_distance: DistantDistance = 1000
    """Metres from a distant signal to its main signal."""
    switch_speed: Speed = 60
    """In km/h, over a switch's branch."""
    platform_length: StationLength = 320
    """In m."""


class StationData(Model):
    """What belongs to a station, whichever of its corridors states it."""

    name: Name
    """Corridors meet where they have a station of the same name."""
    code: Name | None = None
    """A short name for project files."""
    kind: Literal["station", "halt", "junction"] = "station"
    """A halt has no switches, and a junction no platforms."""
    tracks: TrackNumber | None = None
    """By default as many as the lines bring."""
    platforms: tuple[TrackNumber, ...] | None = None
    """The tracks that have one; by default all."""
    platform_length: StationLength | None = None
    """In m; by default that of `defaults`, or `track_length` if that is less."""
    track_length: StationLength | None = None
    """Metres between the exit signals; by default 40 more than the platform."""
    speed: Speed | None = None
    """In km/h, where it is below the line's."""
    switch_speed: Speed | None = None
    """In km/h, over a switch's branch."""
    flyover: bool = False
    """Whether corridors that meet here cross each other on bridges."""
    latitude: Annotated[Number, Field(ge=-90, le=90)] | None = None
    """In degrees north, for maps and GTFS."""
    longitude: Annotated[Number, Field(ge=-180, le=180)] | None = None
    """In degrees east."""


class StationEntry(StationData):
    """A station on one corridor."""

    km: Kilometre
    """In km, of its middle."""
    reversed: bool = False
    """Whether this corridor comes in at end b and leaves at end a."""


class CorridorStretch(EquipmentData):
    """A part of a corridor with values of its own. A later stretch overrides an earlier one."""

    model_config = Model.model_config | {"validate_by_name": False}

    start: Any = Field(alias="from")
    """A station's name or a kilometre."""
    end: Any = Field(alias="to")
    """Likewise."""
    tracks: LineTracks | None = None
    """1, 2 or 4. They change only at stations."""
    block_length: BlockLength | None = None
    """In m. It changes only at stations."""
    distant_distance: DistantDistance | None = None
    """In m. It changes only at stations."""
    speed: Speed | None = None
    """In km/h, above or below the corridor's. No category that it leaves out runs faster."""
    category_speeds: dict[Name, Speed] = Field(default_factory=dict)
    """In km/h, for the train categories that have a limit of their own here."""
    gradient: Annotated[InPermille, Field(ge=-100, le=100)] | None = None
    """In ‰, rising on the way from `from` to `to`."""
    radius: Annotated[InMetres, Field(ge=20, le=1e9)] | None = None
    """Of a curve, in m."""

    @field_validator("start", "end")
    @classmethod
    def _name_or_kilometre(cls, value: object) -> object:
        if isinstance(value, str):
            return _name(value)
        if isinstance(value, bool) or not isinstance(value, int | float) or not abs(value) < 1e6:
            raise ValueError("write a station's name or a kilometre")
        return value

    @model_validator(mode="after")
    def _says_something(self) -> Self:
        if self.model_fields_set <= {"start", "end"}:
            raise ValueError("it changes nothing: give it tracks, a speed or a gradient")
        return self


class SketchCorridor(EquipmentData):
    """A railway line with its stations in order. Corridors meet where they share a station."""

    name: Name
    """For messages."""
    tracks: LineTracks
    """1, 2 or 4."""
    speed: Speed | None = None
    """In km/h."""
    category_speeds: dict[Name, Speed] = Field(default_factory=dict)
    """In km/h, for the train categories that have a limit of their own, such as freight = 90."""
    block_length: BlockLength | None = None
    """Metres between main signals on the open line."""
    distant_distance: DistantDistance | None = None
    """Metres from a distant signal to its main signal."""
    stations: Annotated[tuple[StationEntry, ...], Field(min_length=2)]
    """Their kilometres all rise or all fall. Up is the order in which they are listed."""
    stretches: Annotated[tuple[CorridorStretch, ...], Field(max_length=2000)] = ()


class TrainData(FormationData):
    """A formation. Its key is its id."""

    name: str | None = None
    """By default the key."""
    code: str | None = None
    """Another name to find it by."""


class SketchFile(Model):
    """A railway in a few lines, which is expanded into a full track layout."""

    sketch: Literal[1]
    """The version of the format."""
    defaults: SketchDefaults = Field(default_factory=SketchDefaults)
    corridors: tuple[SketchCorridor, ...] = ()
    trains: dict[str, TrainData] = Field(default_factory=dict)
    """Formations by name."""
