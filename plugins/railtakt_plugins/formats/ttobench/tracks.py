"""A TTOBench track, from its first stop to its last."""

import math
from collections.abc import Iterator, Mapping
from itertools import pairwise
from typing import Annotated, Any, Generic, TypeVar

from pydantic import Field

from railtakt import model as m
from railtakt.hookspecs import Context
from railtakt.model.limits import LONGEST_WAY_M
from railtakt.model.naming import validated
from railtakt.model.quantities import NOT_BOOLEAN, Number
from railtakt.toolkit.files.unused import UnusedContent
from railtakt_plugins._shared.stepwise_track import point_on, require_rising, spans
from railtakt_plugins.formats.ttobench import units

R = TypeVar("R", bound=tuple[float, ...])
Radius = Annotated[float, Field(allow_inf_nan=True), NOT_BOOLEAN]
Value = Annotated[Number, Field(ge=-LONGEST_WAY_M, le=LONGEST_WAY_M)]
Speed = Annotated[Number, Field(ge=0.1, le=1000)]
_STRAIGHT_M = 1e9
_TRANSITION_STEP_M = 50.0
_MOST_STEPS = 40


class Stops(m.Model):
    unit: str
    values: Annotated[tuple[Value, ...], Field(min_length=2)]


class ChangeTable(m.Model, Generic[R]):
    units: dict[str, str]
    values: tuple[R, ...]


class TrackDocument(m.Model):
    model_config = m.Model.model_config | {"extra": "ignore"}

    stops: Stops
    limits: ChangeTable[tuple[Value, Speed]] = Field(alias="speed limits")
    gradients: ChangeTable[tuple[Value, Value]] | None = None
    curvatures: ChangeTable[tuple[Value, Radius, Radius]] | None = None


def infrastructure(
    data: Mapping[str, Any], name: str, file: str, context: Context, unused: UnusedContent
) -> m.Infrastructure:
    document = validated(TrackDocument, data, file)
    unused.note_keys(file, document, data, harmless=("altitude",))
    metre = units.in_si(document.stops.unit, units.LENGTH, f"{file}, stops")
    stops = [position * metre for position in document.stops.values]
    for number, (before, position) in enumerate(pairwise(stops), 2):
        if position <= before:
            raise m.InputError(f"{file}, stops {number}: it must lie beyond the stop before it.")

    def table(key: str, changes: ChangeTable[Any] | None, *columns: tuple[str, units.Units]) -> Any:
        rows = _rows(changes, dict(columns), f"{file}, {key}") if changes else []
        return list(spans([(at - stops[0], rest) for at, *rest in rows], stops[-1] - stops[0]))

    limits = table("speed limits", document.limits, ("velocity", units.SPEED))
    slopes = table("gradients", document.gradients, ("slope", units.SHARE))
    radii = [(f"radius at {end}", units.LENGTH) for end in ("start", "end")]
    bends = table("curvatures", document.curvatures, *radii)
    if not limits or limits[0][0] > 0:
        raise m.InputError(f"{file}, speed limits: none holds at the first stop. Add one there.")
    if not slopes or slopes[0][0] > 0:
        context.assume(f"{file} has no gradient at its first stop; assumed level track.")
    if any(not abs(radius) >= 1 for *_, pair in bends for radius in pair):
        raise m.InputError(
            f'{file}, curvatures: a radius is below 1 m or NaN. Straight is "infinity".'
        )
    track = m.Track(
        id=name,
        length=stops[-1] - stops[0],
        speed_limits=tuple(m.SpeedLimit(start=a, end=b, speed=speed) for a, b, (speed,) in limits),
        gradients=tuple(m.Gradient(start=a, end=b, slope=slope) for a, b, (slope,) in slopes),
        curves=tuple(curve for a, b, pair in bends for curve in _curves(a, b, *pair)),
    )
    points = [point_on(track, n, at - stops[0], name=f"Stop {n}") for n, at in enumerate(stops)]
    return m.Infrastructure(tracks=(track,), points=tuple(points))


def _rows(
    changes: ChangeTable[Any], columns: Mapping[str, units.Units], place: str
) -> list[list[float]]:
    sizes = [
        units.in_si(changes.units.get(key), known, f"{place}, {key}")
        for key, known in {"position": units.LENGTH, **columns}.items()
    ]
    require_rising([row[0] for row in changes.values], place)
    return [
        [value * size for value, size in zip(row, sizes, strict=True)] for row in changes.values
    ]


def _curves(start: float, end: float, first: float, last: float) -> Iterator[m.Curve]:
    """A transition curve becomes steps, each with its mean curvature."""
    count = 1 if first == last else min(math.ceil((end - start) / _TRANSITION_STEP_M), _MOST_STEPS)
    step = (end - start) / count
    for n in range(count):
        curvature = abs(1 / first + (1 / last - 1 / first) * (n + 0.5) / count)
        if curvature > 1 / _STRAIGHT_M:
            yield m.Curve(start=start + n * step, end=start + (n + 1) * step, radius=1 / curvature)
