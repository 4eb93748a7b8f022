"""What to take from a map, and how to fill in what it lacks."""

from typing import Annotated, Literal

from pydantic import Field, field_validator

from railtakt.model import Model
from railtakt.model.quantities import InMetres, Kmh

RailwayKind = Literal[
    "rail", "narrow_gauge", "light_rail", "subway", "tram", "monorail", "funicular", "preserved"
]
_Longitude = Annotated[float, Field(ge=-180, le=180)]
_Latitude = Annotated[float, Field(ge=-90, le=90)]
_Box = tuple[_Longitude, _Latitude, _Longitude, _Latitude]


class MapOptions(Model):
    railways: Annotated[tuple[RailwayKind, ...], Field(min_length=1)] = ("rail", "narrow_gauge")
    """The values of the tag `railway` that count as track."""
    bounding_box: _Box | None = None
    """West, south, east and north, in degrees. Track outside the box is left out."""
    sharpest_turn: Annotated[float, Field(ge=5, le=85)] = 40
    """Degrees by which a train can change its heading at a switch."""
    assume_signals: bool = True
    """Whether main signals are assumed where the map lacks them."""
    block_length: Annotated[InMetres, Field(ge=200, le=100_000)] = 2000
    """Metres between assumed block signals, at most."""
    longest_block: Annotated[InMetres, Field(ge=200, le=1_000_000)] = 10_000
    """Metres up to which a block that begins or ends at a mapped signal is believed."""
    platform_length: Annotated[InMetres, Field(ge=20, le=2000)] = 400
    """Metres of a platform that is not drawn, if its track is that long."""
    siding_speed: Kmh = 40
    """In km/h, on sidings and crossovers with no mapped speed."""
    yard_speed: Kmh = 25
    """In km/h, on yard tracks, spurs and industrial lines with no mapped speed."""

    @field_validator("bounding_box")
    @classmethod
    def _in_order(cls, box: _Box | None) -> _Box | None:
        if box and (box[0] >= box[2] or box[1] >= box[3]):
            raise ValueError("give west, south, east and north, such as [11.0, 50.9, 12.1, 51.5]")
        return box
