"""What all models share: immutability, quantities and numpy fields."""

import datetime
import math
from collections.abc import Callable, Iterator
from typing import Annotated, Any, Self

import numpy as np
from numpy.typing import NDArray
from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    PlainSerializer,
    PlainValidator,
    WithJsonSchema,
)

from railtakt.model.display import abbreviated
from railtakt.model.limits import LARGEST, LONGEST_DURATION_S
from railtakt.model.typed_values import read_duration

KMH = 1 / 3.6
"""One km/h in m/s."""

GRAVITY = 9.80665
"""The acceleration of gravity, in m/s²."""


class Model(BaseModel):
    """An immutable value that rejects unknown keys, NaN and infinity."""

    model_config = ConfigDict(
        frozen=True,
        extra="forbid",
        allow_inf_nan=False,
        defer_build=True,
        use_attribute_docstrings=True,
        validate_by_name=True,
    )

    def replace(self, **changes: Any) -> Self:
        """A validated copy with some fields changed."""
        fields = {name: getattr(self, name) for name in type(self).model_fields}
        return type(self)(**(fields | changes))

    @classmethod
    def model_json_schema(cls, *arguments: Any, **options: Any) -> dict[str, Any]:
        """The JSON Schema, with "minimum" and its like where pydantic would leave "ge"."""
        schema: dict[str, Any] = _with_schema_keywords(
            super().model_json_schema(*arguments, **options)
        )
        return schema

    def __eq__(self, other: object) -> bool:
        """Equal fields; pydantic's own comparison fails on arrays."""
        return type(self) is type(other) and all(
            _same(getattr(self, name), getattr(other, name)) for name in type(self).model_fields
        )

    def __repr_args__(self) -> Iterator[tuple[str | None, Any]]:
        """Long values are only counted, so that a plan does not fill the screen."""
        return ((name, abbreviated(value)) for name, value in super().__repr_args__())

    def __hash__(self) -> int:
        return hash(tuple(getattr(self, name) for name in type(self).model_fields))


_KEYWORDS = {"ge": "minimum", "gt": "exclusiveMinimum", "le": "maximum", "lt": "exclusiveMaximum"}


def _with_schema_keywords(schema: Any) -> Any:
    if isinstance(schema, list):
        return list(map(_with_schema_keywords, schema))
    if not isinstance(schema, dict):
        return schema
    bounds = {key: schema[key] for key in _KEYWORDS if isinstance(schema.get(key), int | float)}
    rest = {key: _with_schema_keywords(value) for key, value in schema.items() if key not in bounds}
    return rest | {_KEYWORDS[key]: bound for key, bound in bounds.items()}


def _same(value: Any, other: Any) -> bool:
    if isinstance(value, np.ndarray):
        return np.array_equal(value, other, equal_nan=True)
    return value is other or bool(value == other)


def typed(read: Callable[[object], object]) -> BeforeValidator:
    """Makes a number field take text too, which one of the functions of `typed_values` reads."""
    return BeforeValidator(read, json_schema_input_type=float | str)


def _as_pair(value: object) -> object:
    return (value, value) if isinstance(value, int | float | str | datetime.time) else value


def _ordered(pair: tuple[float, float]) -> tuple[float, float]:
    if pair[0] > pair[1]:
        raise ValueError(f"the least ({pair[0]:g} s) exceeds the most ({pair[1]:g} s)")
    return pair


Positive = Annotated[float, Field(gt=0, le=LARGEST)]
"""A number above 0."""
NonNegative = Annotated[float, Field(ge=0, le=LARGEST)]
"""A number from 0 up."""
Duration = Annotated[
    float,
    Field(ge=0, le=LONGEST_DURATION_S),
    typed(read_duration),
]
"""Seconds; read also from "90s", "5 minutes", "1,5 h" or "0:01:30"."""
Bounds = Annotated[tuple[Duration, Duration], BeforeValidator(_as_pair), AfterValidator(_ordered)]
"""The least and the most seconds; one duration stands for both."""


def _read_only(dtype: type[np.generic]) -> Callable[[Any], NDArray[Any]]:
    def convert(value: Any) -> NDArray[Any]:
        try:
            array = np.ascontiguousarray(value, dtype=dtype)
        except (TypeError, OverflowError) as error:
            raise ValueError(f"not a list of numbers: {error}") from None
        if array.ndim != 1:
            raise ValueError("not a flat list of numbers")
        if array.dtype.kind == "i" and not np.array_equal(array, value):
            raise ValueError("not a list of whole numbers")
        view = array.view()
        view.flags.writeable = False
        return view

    return convert


def _floats_for_json(array: NDArray[np.float64]) -> list[float | None]:
    values: list[float | None] = array.tolist()
    if np.isnan(array).any():
        return [None if value is None or math.isnan(value) else value for value in values]
    return values


FloatArray = Annotated[
    NDArray[np.float64],
    PlainValidator(_read_only(np.float64)),
    PlainSerializer(_floats_for_json, when_used="json"),
    WithJsonSchema({"type": "array", "items": {"type": ["number", "null"]}}),
]
"""A read-only vector. NaN, where a field allows it, is null in JSON."""
IntArray = Annotated[
    NDArray[np.int64],
    PlainValidator(_read_only(np.int64)),
    PlainSerializer(lambda array: array.tolist(), when_used="json"),
    WithJsonSchema({"type": "array", "items": {"type": "integer"}}),
]
"""A read-only vector of whole numbers."""


def require_equal_lengths(model: Model, *columns: str) -> None:
    """Reject a table whose columns differ in length."""
    lengths = {name: len(getattr(model, name)) for name in columns}
    if len(set(lengths.values())) > 1:
        raise ValueError(f"columns differ in length: {lengths}")
