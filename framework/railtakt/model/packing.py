"""Long columns of numbers, which result.json holds packed and exact in a fifth of the room.

A packed column is the base64 of a zlib stream. That holds the 8-byte little-endian numbers byte
by byte: first the lowest byte of each, and last the highest. Like bytes then lie side by side.
"""

import base64
import zlib
from functools import partial
from typing import Annotated, Any

import numpy as np
from numpy.typing import NDArray
from pydantic import (
    BeforeValidator,
    SerializationInfo,
    SerializerFunctionWrapHandler,
    WithJsonSchema,
    WrapSerializer,
)

from railtakt.model.base import FloatArray, IntArray
from railtakt.model.limits import MOST_COLUMN_BYTES

PACK = "pack"
"""The context in which a model is serialised packed. In any other its columns are lists."""


def packed(column: NDArray[Any]) -> str:
    by_number = column.astype(column.dtype.newbyteorder("<")).view(np.uint8).reshape(-1, 8)
    return base64.b64encode(zlib.compress(by_number.T.tobytes(), 1)).decode()


def unpacked(value: object, dtype: str) -> object:
    """The numbers of a packed column. A value that is not text is returned as it is."""
    if not isinstance(value, str):
        return value
    stream = zlib.decompressobj()
    try:
        data = stream.decompress(base64.b64decode(value, validate=True), MOST_COLUMN_BYTES)
    except (ValueError, zlib.error):
        data = b""
    if not stream.eof or len(data) % 8:
        raise ValueError("not a packed list of numbers")
    return np.frombuffer(np.frombuffer(data, np.uint8).reshape(8, -1).T.tobytes(), dtype)


def _written(
    column: NDArray[Any], plain: SerializerFunctionWrapHandler, info: SerializationInfo
) -> Any:
    return packed(column) if info.context == PACK else plain(column)


_WRITTEN = WrapSerializer(_written, when_used="json")
_SCHEMA = WithJsonSchema({"type": ["array", "string"], "items": {"type": "number"}})
PackedFloats = Annotated[
    FloatArray, BeforeValidator(partial(unpacked, dtype="<f8")), _WRITTEN, _SCHEMA
]
PackedInts = Annotated[IntArray, BeforeValidator(partial(unpacked, dtype="<i8")), _WRITTEN, _SCHEMA]
