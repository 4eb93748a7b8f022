"""What a sketch's keys mean, and how a bad sketch is refused."""

import re
from pathlib import Path

import pytest

from railtakt.model import KMH, InputError, Source
from railtakt_plugins.formats.sketch import Sketch
from sketches import read_sketch, write_sketch

TEXT = """sketch = 1
[[corridors]]
name = "Main"
tracks = 2
speed = 100
stations = [
  { name = "Arnau", km = 0, code = "AR", latitude = 50.5, longitude = 8.25 },
  { name = "Börde", km = 5, kind = "halt" },
  { name = "Cstadt", km = 12, tracks = 4, platforms = [1, 4] },
]
stretches = [{ from = 1, to = 2, speed = 60 }]
[trains.Regio]
length = 100
mass = 200
max_speed = 144
"""
BRANCH = '[[corridors]]\nname = "Branch"\ntracks = 1\nstations = [{%s}, {name = "X", km = 9}]\n'


def tracks_of(scenario):
    return {track.id: track for track in scenario.infrastructure.tracks}


def test_tracks_are_named_by_station_and_number(tmp_path):
    tracks = tracks_of(read_sketch(tmp_path, TEXT))
    assert [tracks[f"Cstadt/{n}"].name for n in (1, 2, 3, 4)] == ["1", "2", "3", "4"]
    assert [tracks[f"Arnau-Börde/{n}"].main_direction for n in (1, 2)] == ["up", "down"]
    assert [tracks[f"Cstadt/{n}"].kind == "main" for n in (1, 2, 3, 4)] == [0, 1, 1, 0]


def test_points_and_platforms_are_as_written(tmp_path):
    layout = read_sketch(tmp_path, TEXT).infrastructure
    first = layout.points[0]
    assert (first.id, first.code, first.latitude, first.longitude) == ("Arnau", "AR", 50.5, 8.25)
    platforms = {
        one.track: one.end - one.start for one in layout.platforms if one.point == "Cstadt"
    }
    assert platforms == {"Cstadt/1": 320, "Cstadt/4": 320}


def test_trains_are_converted_to_si(tmp_path):
    (train,) = read_sketch(tmp_path, TEXT).rolling_stock.formations
    assert (train.id, train.mass, train.max_speed) == ("Regio", 200_000, pytest.approx(40))
    assert "braking" in train.assumed


def test_a_later_stretch_overrides_an_earlier_one(tmp_path):
    text = TEXT.replace("speed = 60 }", "speed = 60 }, { from = 1.5, to = 3, speed = 130 }")
    limits = tracks_of(read_sketch(tmp_path, text))["Arnau-Börde/1"].speed_limits
    assert [round(one.speed / KMH) for one in limits] == [100, 60, 130, 100]
    assert [one.end - one.start for one in limits[1:3]] == [500, 1500]


def test_only_defaults_that_were_needed_are_listed(tmp_path):
    listed = " ".join(read_sketch(tmp_path, TEXT).assumptions)
    assert "block_length 1500 m" in listed
    assert "speed 120" not in listed
    stated = TEXT + "[defaults]\nblock_length = 1500\n"
    assert "block_length" not in " ".join(read_sketch(tmp_path, stated).assumptions)


def test_corridors_that_do_not_meet_are_warned_of(tmp_path):
    assert not read_sketch(tmp_path, TEXT + BRANCH % 'name = "Cstadt", km = 0').warnings
    (warning,) = read_sketch(tmp_path, TEXT + BRANCH % 'name = "Cstad", km = 0').warnings
    assert 'from "Arnau" to Cstad, X' in warning


def test_a_second_line_between_two_stations_gets_its_own_ids(tmp_path):
    twice = BRANCH % 'name = "Cstadt", km = 0'
    tracks = tracks_of(read_sketch(tmp_path, TEXT + twice + twice.replace("Branch", "Relief")))
    assert {"Cstadt-X/1", "Cstadt-X (2)/1"} <= tracks.keys()


def test_an_unwanted_part_is_skipped_with_its_faults(tmp_path):
    scenario = read_sketch(tmp_path, TEXT.replace("km = 5", "km = 50"), use=("rolling_stock",))
    assert scenario.rolling_stock.formations
    assert not scenario.infrastructure.tracks


@pytest.mark.parametrize(("encoding", "end"), [("utf-8-sig", "\r"), ("utf-16", "\r\n")])
def test_a_file_saved_on_another_system_reads_the_same(tmp_path, encoding, end):
    plain = read_sketch(tmp_path, TEXT)
    path = tmp_path / "sketch.toml"
    path.write_bytes(TEXT.replace("\n", end).replace("ö", "o\u0308").encode(encoding))
    assert Sketch().read(Source(path=path)) == plain


@pytest.mark.parametrize("text", ["", 'inputs = ["sketch.toml"]', "<railml>\nsketch = 1</railml>"])
def test_other_content_is_left_to_other_readers(tmp_path, text):
    assert Sketch().read(Source(path=write_sketch(tmp_path, text))) is None


def test_the_sketch_in_the_manual_is_valid(tmp_path):
    manual = (Path(__file__).parents[3] / "docs" / "sketch.md").read_text(encoding="utf-8")
    scenario = read_sketch(tmp_path, re.search(r"```toml .*?\n(.*?)```", manual, re.DOTALL)[1])
    named = set(re.findall(r"^\| [^|]+ \| `([^`]+/[^`]+)`", manual, re.MULTILINE))
    assert len(named) > 2
    assert named <= tracks_of(scenario).keys()


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("sketch = 1", "", "must begin with its version"),
        ("sketch = 1", "sketch = true", "must begin with its version"),
        ("sketch = 1", "sketch = 2", "version 2.*Upgrade"),
        ("km = 5", "km = 5,5", "not valid TOML.*line 8"),
        ("speed = 100", "sped = 100", '"Main": unknown key "sped". Did you mean "speed"'),
        ("km = 5, ", "", '"Börde": the key "km" is missing'),
        ("km = 5", "km = nan", '"Börde", km'),
        ("tracks = 2", "tracks = 3", "1, 2 or 4 tracks, not 3"),
        ("tracks = 2", "tracks = true", "write a number"),
        ("tracks = 4", "tracks = 4000", '"Cstadt", tracks.*40'),
        ('"Börde"', '" "', "is no name"),
        ('"Börde"', '"Arnau"', '"Arnau" follows itself'),
        ("km = 5", "km = 15", '"Cstadt" at km 12 follows "Börde" at km 15'),
        ("km = 5", "km = 0.3", '"Arnau" and "Börde" are 300 m apart.*need 560 m'),
        ('"halt"', '"halt", tracks = 3', '"Börde": a halt has no switches'),
        ('"halt"', '"junction", platforms = [1]', "a junction has no platforms"),
        ('code = "AR"', 'kind = "junction"', '"Arnau": no train can pass'),
        ('code = "AR"', 'code = "Cstadt"', 'the code "Cstadt" means "Cstadt"'),
        ("[1, 4]", "[1, 5]", "names track 5.*1 to 4"),
        ("[1, 4]", "[1], track_length = 99, platform_length = 100", "exceeds track_length"),
        (", longitude = 8.25", "", "both latitude and longitude"),
        ("to = 2", "to = 13", "stretches 1: km 13 is not on the corridor"),
        ("to = 2", 'to = "Cstat"', 'no station "Cstat".*Did you mean "Cstadt"'),
        ("to = 2", "to = 1", "the same place"),
        ("to = 2", "to = [2]", "a station's name or a kilometre"),
        ("speed = 60", "tracks = 1", "tracks can change only at a station"),
        (", speed = 60", "", "changes nothing"),
        ("1, to = 2, speed = 60", "0, to = 5, tracks = 1", '"Börde": a halt has no switches'),
        ("mass = 200", "mass = -1", "trains, Regio, mass"),
        ("mass = 200", "tractive_effort = [[9, 1], [0, 2]]", "trains, Regio.*speeds must rise"),
        ("[trains.Regio]", '[trains." Regio"]\n[trains.Regio]', "empty or taken"),
        ("[trains", BRANCH % 'name = "Börde", km = 0' + "[trains", "cannot branch"),
        ("[trains", BRANCH % 'name = "Cstadt", km = 0, tracks = 3' + "[trains", "3 here but 4"),
        ("[trains", 2 * (BRANCH % 'name = "Arnau", km = 0') + "[trains", '2 are called "Branch"'),
    ],
)
def test_a_bad_sketch_is_refused_with_place_and_cause(tmp_path, old, new, message):
    assert old in TEXT
    with pytest.raises(InputError, match=rf"sketch\.toml.*{message}"):
        read_sketch(tmp_path, TEXT.replace(old, new))


def test_a_sketch_too_large_to_expand_is_refused(tmp_path):
    text = TEXT.replace("km = 12", "km = 12000") + "[defaults]\nblock_length = 100"
    with pytest.raises(InputError, match="240,000 blocks"):
        read_sketch(tmp_path, text)


def test_names_that_would_give_two_tracks_one_id_are_refused(tmp_path):
    with pytest.raises(InputError, match='same id, "Arnau-Börde/1"'):
        read_sketch(tmp_path, TEXT.replace("Cstadt", "Arnau-Börde"))
