"""The choices in reading a feed, and what a written one must state."""

import datetime
import zoneinfo
from typing import Annotated, Literal, Self, get_args

from pydantic import BeforeValidator, Field, field_validator, model_validator

from railtakt.model import InputError, Model
from railtakt.model.intention import Slot
from railtakt.model.naming import suggestion
from railtakt.model.quantities import InMetres

Weekday = Literal["monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday"]
WEEKDAYS: tuple[Weekday, ...] = get_args(Weekday)


def _date(value: object) -> object:
    """Parse a date, also in GTFS's form 20270131, which pydantic would take for a timestamp."""
    try:
        return datetime.date.fromisoformat(str(value))
    except ValueError:
        raise ValueError(f'"{value}" is no date: write it like 2027-01-31') from None


_Date = Annotated[datetime.date, BeforeValidator(_date)]
_Degrees = tuple[Annotated[float, Field(ge=-90, le=90)], Annotated[float, Field(ge=-180, le=180)]]


RAIL_ROUTE_TYPES = (2, *range(100, 118), 300)
"""The reference's "rail", and the railway services among the extended route types."""


class ReadingOptions(Model):
    model_config = Model.model_config | {"coerce_numbers_to_str": True}

    route_types: Annotated[tuple[int, ...], Field(min_length=1)] | None = None
    """The values of `route_type` to read; by default those of railways: 2, 100 to 117 and 300."""
    routes: tuple[str, ...] = ()
    """The ids or names of the routes to read, whatever their type; by default all."""
    without_trips: tuple[str, ...] = ()
    """The ids of trips to leave out, such as one of two that run coupled."""
    stops: dict[str, str] = Field(default_factory=dict)
    """The point for a stop, by the stop's id or name; "" says that it lies outside the map."""
    radius: Annotated[InMetres, Field(ge=0, le=10_000)] = 400
    """Metres within which a stop is matched to a point by its position."""
    times: Literal["published", "exact"] = "published"
    """Whether the feed's times are those that passengers are told, or the trains' own."""


class FeedOptions(Model):
    start_date: _Date | None = None
    """The first day of service, which a feed that is written needs."""
    end_date: _Date | None = None
    """The last day of service."""
    weekdays: Annotated[tuple[Weekday, ...], Field(min_length=1)] = WEEKDAYS
    """The days that the feed covers. A train with operating days runs only on its own of them."""
    hours: Slot = (5 * 3600, 24 * 3600)
    """For a periodic timetable: trips begin from the first time until before the second."""
    timezone: str = "Etc/UTC"
    """That of the timetable's clock, such as "Europe/Zurich"."""
    agency: Annotated[str, Field(min_length=1)] = "Railway"
    """The name of the operator."""
    agency_url: Annotated[str, Field(pattern=r"^https?://\S+$")] = "https://example.com"
    """The operator's web address."""
    coordinates: dict[str, _Degrees] = Field(default_factory=dict)
    """Latitude and longitude by a point's id, name or code, in place of any in the inputs."""

    def dates(self) -> tuple[datetime.date, datetime.date]:
        """The first and the last day of a feed that is written."""
        if self.start_date is None or self.end_date is None:
            raise InputError(
                "a GTFS feed needs the dates on which its trains run. Give start_date and "
                "end_date under [plugins.gtfs], or add --set plugins.gtfs.start_date=YYYY-MM-DD "
                "--set plugins.gtfs.end_date=YYYY-MM-DD."
            )
        return self.start_date, self.end_date

    @field_validator("timezone")
    @classmethod
    def _known_zone(cls, name: str) -> str:
        zones = zoneinfo.available_timezones()  # none on a system without the database
        if zones and name not in zones:
            raise ValueError(f'no time zone "{name}".{suggestion(name, sorted(zones))}'.rstrip("."))
        return name

    @model_validator(mode="after")
    def _has_a_day(self) -> Self:
        if self.start_date is None or self.end_date is None:
            return self
        days = (self.end_date - self.start_date).days + 1
        if days < 1:
            raise ValueError(f"end_date ({self.end_date}) is before start_date ({self.start_date})")
        first = self.start_date.weekday()
        if not any(WEEKDAYS[(first + day) % 7] in self.weekdays for day in range(min(days, 7))):
            raise ValueError("none of the weekdays falls between start_date and end_date")
        return self
