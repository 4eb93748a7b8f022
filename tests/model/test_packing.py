"""A stored profile comes back exactly, and a damaged one is refused."""

import base64
import json
import struct
import zlib

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pydantic import ValidationError

from railtakt.model import Profile
from railtakt.model.limits import MOST_COLUMN_BYTES
from railtakt.model.packing import PACK


def profile(values):
    regime = np.arange(len(values)) % 6
    return Profile(position=values, time=values, speed=values, limit=values, regime=regime)


@given(st.lists(st.floats(allow_nan=False, allow_infinity=False), min_size=2))
def test_profile_survives_packed_and_plain(values):
    one = profile(values)
    for context in (PACK, None):
        assert Profile.model_validate_json(one.model_dump_json(context=context)) == one


def test_columns_are_lists_unless_packing_is_asked_for():
    assert json.loads(profile([0, 1.5]).model_dump_json())["time"] == [0, 1.5]


def test_packed_column_has_the_documented_layout():
    text = json.loads(profile([1.0, -2.5]).model_dump_json(context=PACK))["time"]
    data = zlib.decompress(base64.b64decode(text))
    assert [struct.unpack("<d", data[n::2])[0] for n in (0, 1)] == [1.0, -2.5]


@pytest.mark.parametrize(
    "stream",
    [
        lambda: b"no stream",
        lambda: zlib.compress(bytes(16))[:-3],
        lambda: zlib.compress(bytes(15)),
        lambda: zlib.compress(bytes(MOST_COLUMN_BYTES + 8), 1),
    ],
)
def test_damaged_column_is_refused(stream):
    with pytest.raises(ValidationError, match="not a packed list"):
        profile([0, 1]).replace(time=base64.b64encode(stream()).decode())
