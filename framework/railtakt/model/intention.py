"""What a planner asks of the times of trains: slots, dependencies, couplings, symmetry and hubs."""

import datetime
import re
from typing import Annotated, Literal, Self

from pydantic import (
    AfterValidator,
    BeforeValidator,
    Field,
    ValidationError,
    ValidatorFunctionWrapHandler,
    WrapValidator,
    model_validator,
)

from railtakt.model.base import Bounds, Duration, Model
from railtakt.model.limits import LONGEST_PERIOD_S
from railtakt.model.naming import Name
from railtakt.model.quantities import Count
from railtakt.model.typed_values import read_duration

HUB_TIME = (180.0, 600.0)
_CLOCK = re.compile(r"\s*(\d{0,3}):([0-5]\d)(?::([0-5]\d))?\s*")


def clock_text(seconds: float) -> str:
    """Such as "06:30", or "25:10:30" in the following night."""
    minutes, rest = divmod(round(seconds), 60)
    return f"{minutes // 60:02d}:{minutes % 60:02d}" + (f":{rest:02d}" if rest else "")


def _from_midnight(value: object) -> object:
    if isinstance(value, datetime.time):
        return 3600 * value.hour + 60 * value.minute + value.second
    if isinstance(value, str) and (match := _CLOCK.fullmatch(value)):
        hours, minutes, seconds = (int(part or 0) for part in match.groups())
        return 3600 * hours + 60 * minutes + seconds
    if isinstance(value, str | bool | datetime.date):
        raise ValueError(f'"{value}" is no clock time: write "06:30", "06:30:15" or ":30"')
    return value


def _slot(value: object) -> object:
    return value if isinstance(value, list | tuple) else (value, value)


def _in_order(slot: tuple[float, float]) -> tuple[float, float]:
    if slot[0] > slot[1]:
        raise ValueError(
            f"the slot ends ({clock_text(slot[1])}) before it begins ({clock_text(slot[0])}). "
            'Count on past the hour or past midnight, as in "01:05" or "24:10"'
        )
    return slot


ClockTime = Annotated[
    Annotated[float, Field(ge=0, le=LONGEST_PERIOD_S)],
    BeforeValidator(_from_midnight, json_schema_input_type=float | str),
]
"""Seconds from midnight, or from the start of the period; read also from "06:30" or ":30"."""
Slot = Annotated[tuple[ClockTime, ClockTime], BeforeValidator(_slot), AfterValidator(_in_order)]
"""The earliest and the latest clock time; one time stands for both."""
Interval = Annotated[Duration, Field(gt=0, le=LONGEST_PERIOD_S)]
Repetition = Annotated[Count, Field(ge=1, le=2000)]


def _word_or_duration(value: object, handler: ValidatorFunctionWrapHandler) -> object:
    try:
        return handler(value)
    except ValidationError:
        if isinstance(value, str) and value.lstrip()[:1].isdigit():
            read_duration(value)  # Says what is unclear about it.
        raise ValueError(
            f'write "auto", "none" or a duration such as "2h", not {value!r}'
        ) from None


Projection = Annotated[Literal["auto", "none"] | Interval, WrapValidator(_word_or_duration)]


class Dependency(Model):
    """The trains of one line leave a given time after those of another."""

    model_config = Model.model_config | {"serialize_by_alias": True}

    from_line: Name = Field(alias="from")
    """The line that leaves first."""
    to_line: Name = Field(alias="to")
    """The line that leaves after it."""
    at: Name
    """The point at which they leave."""
    time: Bounds
    """The least and the most seconds between the two departures."""
    going_to: Name | None = None
    """Picks the direction; by default each in which both lines leave."""
    then_at: Name | None = None
    """Where the second line's departure counts, if not at the same point."""
    then_going_to: Name | None = None
    """The second line's direction, if it differs."""
    from_repetition: Repetition | None = None
    """With `to_repetition`, the first two trains that it holds for; only without a period."""
    to_repetition: Repetition | None = None
    """The number of the second line's train, from 1."""


class Coupling(Model):
    """Portions that end at a station go on as one train, which splits there on its way back."""

    # It is checked again once its lines are spelt as they are defined.
    model_config = Model.model_config | {
        "coerce_numbers_to_str": True,
        "revalidate_instances": "always",
    }

    at: Name
    """The station."""
    portions: Annotated[tuple[Name, ...], Field(min_length=2)]
    """Their lines, in the order in which they arrive. They leave in the opposite order."""
    whole: Name
    """The line of the coupled train."""
    time: Bounds = (180, 600)
    """The least and the most seconds from the last arrival to the first departure."""
    apart: Bounds = (120, 600)
    """Between two portions that arrive, or leave, one after the other."""
    track: str | None = None
    """By default the router picks one that all the trains can reach."""

    @model_validator(mode="after")
    def _distinct_lines(self) -> Self:
        if len({self.whole, *self.portions}) <= len(self.portions):
            raise ValueError("each portion, and the whole train, must be a line of its own")
        return self


class Symmetry(Model):
    """At each station a line arrives as long before the axis as it leaves back after it."""

    axis: ClockTime = 0
    """The minute about which the timetable is mirrored."""
    tolerance: Duration = 60
    """By how much a departure may miss the mirror image of the arrival."""
    lines: tuple[Name, ...] | None = None
    """The lines that are symmetric; by default all that run in both directions."""


class Hub(Model):
    """A station where the lines meet: all arrive before the hub's minute, and leave after it."""

    at: Name
    """The station."""
    kind: Literal["zero", "half"] = "zero"
    """They meet at the symmetry axis, or half an interval later."""
    time: Bounds = HUB_TIME
    """The least and the most seconds from any arrival to any departure."""
    interval: Interval | None = None
    """How often they meet; by default once a period."""
    lines: Annotated[tuple[Name, ...], Field(min_length=1)] | None = None
    """The lines that meet; by default all that stop there."""
