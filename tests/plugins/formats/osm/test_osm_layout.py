"""Tracks, switches, speeds and signals of synthetic maps, whose answers can be read off them."""

import pytest

from maps import Map, single_line
from railml_cases import said
from railtakt.pipeline.loading.track_names import NamedTrack


def near(value):
    return pytest.approx(value, abs=0.1)


def moves(layout, switch):
    """Each pair of ways that a train can pass between, with its limit in km/h."""
    tracks = {track.id: track for track in layout.tracks}

    def way(port):
        return tracks[port.track].aliases[-1 if port.position else 0].name

    return {
        " ".join(sorted((way(link.one), way(link.other)))): link.speed_limit
        and round(link.speed_limit * 3.6)
        for link in switch.links
    }


def speed(layout, way, metres, direction):
    """In km/h, at a place and in a direction of the way."""
    part = NamedTrack(layout, way).part_at(metres)
    limits = [
        round(limit.speed * 3.6, 1)
        for limit in part.track.speed_limits
        if limit.start <= part.position(metres) <= limit.end
        and limit.direction in (None, part.direction(direction))
    ]
    return min(limits, default=None)


def main_signals(layout, way, direction):
    """Metres along a way to each main signal that faces this direction of it."""
    found = []
    for part in NamedTrack(layout, way).parts:
        alias = part.alias
        for signal in layout.signals:
            faces = signal.direction in (None, part.direction(direction))
            is_on_it = signal.track == part.track.id and alias.start <= signal.position <= alias.end
            if signal.is_main and faces and is_on_it:
                origin = alias.end if alias.is_reversed else alias.start
                found.append(round(alias.offset + abs(signal.position - origin)))
    return sorted(found)


def test_ways_become_one_track_with_their_speeds_and_gradients_in_its_direction(tmp_path):
    drawn = Map()
    drawn.track(0, 3000, maxspeed="50 mph", incline="1.2%", railway__preferred_direction="forward")
    drawn.track(4000, 3000, maxspeed=120, maxspeed__forward=90, incline="5‰")
    layout = drawn.read(tmp_path).infrastructure
    (track,) = layout.tracks
    assert (track.length, track.main_direction) == (near(4000), "up")
    assert [(o.start, o.slope) for o in track.gradients] == [(0, 0.012), (near(3000), -0.005)]
    assert speed(layout, "t1", 100, "up") == speed(layout, "t1", 100, "down") == 80.5
    assert (speed(layout, "t1", 3500, "up"), speed(layout, "t1", 3500, "down")) == (120, 90)


@pytest.mark.parametrize(("side", "slow"), [(None, "w1 w3"), ("left", "w1 w3"), ("right", "w1 w2")])
def test_a_switch_leads_from_its_toe_to_each_leg_and_slows_the_diverging_one(tmp_path, side, slow):
    drawn = Map()
    drawn.track(-500, 0), drawn.track(0, 500), drawn.track(0, (500, 50))
    tags = {"railway": "switch", "railway:maxspeed:diverging": "60"}
    drawn.node((0, 0), tags | ({"railway:turnout_side": side} if side else {}))
    layout = drawn.read(tmp_path).infrastructure
    assert moves(layout, *layout.switches) == {"w1 w2": None, "w1 w3": None} | {slow: 60}


@pytest.mark.parametrize(
    ("tags", "north", "kind", "curves"),
    [
        ({"railway": "railway_crossing"}, 50, "crossing", []),
        ({}, 50, "crossing", []),
        ({"railway": "switch", "railway:switch": "single_slip"}, 50, "single-slip", []),
        (
            {"railway": "switch", "railway:switch": "double_slip"},
            50,
            "double-slip",
            ["w1 w4", "w2 w3"],
        ),
        ({"railway": "switch"}, 50, "double-slip", ["w1 w4", "w2 w3"]),
        ({"railway": "switch"}, 900, "crossing", []),
    ],
)
def test_trains_turn_off_at_a_crossing_only_where_it_is_a_slip(tmp_path, tags, north, kind, curves):
    drawn = Map()
    for far in ((-500, 0), (500, 0), (-500, -north), (500, north)):
        drawn.track(0, far)
    drawn.node((0, 0), tags)
    layout = drawn.read(tmp_path).infrastructure
    (switch,) = layout.switches
    assert (switch.kind, set(moves(layout, switch))) == (kind, {"w1 w2", "w3 w4", *curves})


def test_no_train_passes_a_right_angle_or_a_sidings_buffer_stop(tmp_path):
    drawn = Map()
    drawn.track(-500, 0, 500), drawn.track(0, (0, 500))
    drawn.track((0, 900), (300, 900), (600, 900), (605, 900), service="siding")
    for east in (300, 600):
        drawn.node((east, 900), {"railway": "buffer_stop"})
    scenario = drawn.read(tmp_path)
    layout = scenario.infrastructure
    assert not layout.joints and list(moves(layout, *layout.switches)) == ["w1 w1"]
    assert sorted(round(track.length) for track in layout.tracks) == [300, 300, 500, 500, 500]
    assert said(scenario.warnings, "n2", "too sharp")


def test_signals_face_the_direction_of_their_own_way_and_only_working_ones_end_blocks(tmp_path):
    drawn = Map()
    drawn.track(0, 100, 200, 300, 400, 500, 600, 3000)
    drawn.track(4000, 3500, 3000)
    drawn.signal((100, 0), deactivated="no")
    drawn.signal((200, 0), "backward", "combined")
    drawn.signal((300, 0), deactivated="yes")
    distant = drawn.signal((400, 0), kind="distant")
    drawn.signal((500, 0), kind="distant", repeated="yes")
    aimless = drawn.signal((600, 0), None)
    between = drawn.signal((3000, 0))
    drawn.signal((3500, 0))
    scenario = drawn.read(tmp_path, assume_signals=False)
    layout = scenario.infrastructure
    assert main_signals(layout, "t1", "up") == [100, 3000]
    assert main_signals(layout, "t1", "down") == [200, 3500]
    assert [signal.id for signal in layout.signals if not signal.is_main] == [distant]
    assert said(scenario.warnings, aimless, "no direction")
    assert said(scenario.assumptions, between, "point against each other")


def test_markers_end_blocks_only_where_there_is_no_lineside_signalling(tmp_path):
    drawn = Map()
    drawn.track(0, 500, 1000, railway__etcs=2, railway__pzb="yes", electrified="no", gauge=1435)
    drawn.track(1000, 1500, 2000, railway__etcs=2, electrified="contact_line", voltage=15000)
    for east in (500, 1500):
        drawn.signal((east, 0), kind="train_protection", type="block_marker")
    scenario = drawn.read(tmp_path)
    (track,) = scenario.infrastructure.tracks
    assert main_signals(scenario.infrastructure, "t1", "up") == [1500]
    assert [(o.signalling, o.electrified, o.voltages, o.gauges) for o in track.equipment] == [
        (None, False, (), (1.435,)),
        ("etcs-2", True, (15000,), ()),
    ]
    assert said(scenario.warnings, "1 block markers beside lineside signals")


def test_an_unsignalled_line_gets_exit_home_and_block_signals(tmp_path):
    layout = single_line().read(tmp_path).infrastructure
    # The home signal stands at 9600 - 200, and five blocks of 1880 m lead to it.
    assert main_signals(layout, "w1", "up") == [1880, 3760, 5640, 7520, 9400]
    assert main_signals(layout, "w1", "down")[-1] == 9650
    assert main_signals(layout, "w3", "down") == [50]
    assert all(signal.is_assumed for signal in layout.signals)


@pytest.mark.parametrize(("last", "assumed"), [(12_000, []), (16_000, [8000, 12_000])])
def test_only_an_overlong_mapped_block_is_divided_and_never_the_wrong_way(tmp_path, last, assumed):
    drawn = Map()
    drawn.track(-100, 0, 4000, last, last + 100, railway__preferred_direction="forward")
    for east in (0, 4000, last):
        drawn.signal((east, 0))
    layout = drawn.read(tmp_path).infrastructure
    assert [round(o.position) - 100 for o in layout.signals if o.is_assumed] == assumed


def test_missing_speeds_are_filled_by_the_stated_rules_and_inspect_names_the_gaps(tmp_path, cli):
    drawn = Map()
    drawn.track(0, 1000, maxspeed=160, ref=7), drawn.track(1000, 2000, ref=7)
    drawn.track(2000, 3000, maxspeed=120, ref=7), drawn.track(3000, 8000, ref=7, maxspeed="fast")
    drawn.track((0, 50), (900, 50), service="siding"), drawn.track((0, 99), (9, 99), service="yard")
    layout = drawn.read(tmp_path, assume_signals=False).infrastructure
    filled = [speed(layout, way, 5, "up") for way in ("w2", "w4", "w5", "w6")]
    assert filled == [120, None, 40, 25]
    text = " ".join(cli("inspect", tmp_path / "map.osm").out.split())
    assert "Line 7: 8.0 km of track. Speeds are mapped on 25% and gradients on 0%" in text
    assert "assumed on w4 (5,000 m), w2 (1,000 m)" in text and 'w4 has "fast"' in text


def test_options_pick_the_kinds_of_railway_and_a_box(tmp_path):
    drawn = Map()
    drawn.track(0, 1000, 2000), drawn.track((0, 99), (700, 99), railway="subway")
    drawn.track((0, 50), (300, 50), railway="disused")

    def lengths(**options):
        return [round(o.length) for o in drawn.read(tmp_path, **options).infrastructure.tracks]

    assert lengths() == [2000]
    assert lengths(railways=["subway"]) == [700]
    assert lengths(bounding_box=[-1, -1, 0.01, 1]) == [1000]
