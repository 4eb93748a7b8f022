from types import SimpleNamespace

import numpy as np
import pytest

from railtakt import model as m
from railtakt_plugins.formats.railtoolkit import Railtoolkit

TRAIN = """
schema: https://railtoolkit.org/schema/rolling-stock.json
trains: [{id: 7, formation: [loco, car, car]}]
vehicles:
  - {id: loco, vehicle_type: traction unit, length: 20, mass: 80, mass_traction: 60,
     speed_limit: 144, base_resistance: 2, rolling_resistance: 1, air_resistance: 5,
     tractive_effort: [[0, 2e5], [72, 100000]]}
  - {id: car, vehicle_type: passenger, length: 25, mass: 40, load_limit: 10,
     base_resistance: 1.5, rolling_resistance: 0.5, air_resistance: 3}
"""
LISTS = "paths: [{id: p, characteristic_sections: [[500, 72, 2], [900, 72, -1], [1500, 72, 0]]}]"
MAPPINGS = """
paths:
  - id: p
    characteristic_sections:
      - {position: 500, speed: 72, resistance: 2}
      - {position: 900, speed: 72, resistance: -1}
      - {position: 1500}
"""


@pytest.fixture
def read(tmp_path):
    def run(text, notes=None):
        (tmp_path / "file").write_text(text, encoding="utf-8")
        note = ([] if notes is None else notes).append
        context = SimpleNamespace(warn=note, assume=note)
        return Railtoolkit().read(m.Source(path=tmp_path / "file"), context)

    return run


def test_vehicles_become_one_body(read):
    notes = []
    (train,) = read(TRAIN, notes).rolling_stock.formations
    assert (train.id, train.length, train.mass, train.max_speed) == ("7", 70, 180_000, 40)
    assert train.rotating_mass == pytest.approx((1.09 + 1.06) / 2)
    assert train.tractive_effort == ((0, 200_000), (20, 100_000))
    at_85_kmh = m.GRAVITY * (2 * 60 + 1 * 20 + 5 * 80 + 100 * (1.5 + 0.5 * 0.85 + 3))
    assert np.polyval(train.resistance[::-1], 85 * m.KMH) == pytest.approx(at_85_kmh)
    assert "braking 0.375" in notes[0]


def test_two_units_pull_together(read):
    (train,) = read(TRAIN.replace("[loco,", "[loco, loco,")).rolling_stock.formations
    assert train.tractive_effort[0] == (0, 400_000)


def test_both_versions_of_a_path_give_one_track(read):
    (track,) = read(LISTS).infrastructure.tracks
    assert (track,) == read(MAPPINGS).infrastructure.tracks
    assert [(one.end, one.slope) for one in track.gradients] == [(400, 0.002), (1000, -0.001)]


def test_a_misspelt_key_is_reported(read):
    (warning,) = read(TRAIN.replace("load_limit", "load_limt")).warnings
    assert 'load_limt (perhaps for "load_limit") of 1 vehicles (id car)' in warning


def test_other_formats_are_left_alone(read):
    assert read("version = 1") is None


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (TRAIN.replace("[loco,", "[lcoo,"), 'Did you mean "loco"'),
        (TRAIN.replace("[loco,", "["), "no vehicle pulls it"),
        (TRAIN.replace("mass: 40", "mass: -4"), 'vehicles "car", mass'),
        (TRAIN.replace("id: car", "id: loco"), "two vehicles"),
        (TRAIN[:-5], "line 10: not valid YAML|line 9: not valid YAML"),
        (LISTS.replace("900", "100"), "sections 2: position 100"),
        (LISTS.replace("[900, 72,", "[900, 0,"), "sections 2: give it a speed"),
        (LISTS.replace("[900, 72,", "[900,"), "sections 2: 2 values"),
    ],
)
def test_bad_input_names_its_place(read, text, message):
    with pytest.raises(m.InputError, match=message):
        read(text)
