"""What trains can do on the layout that a sketch expands into."""

from collections import Counter
from itertools import combinations, product

import networkx as nx
import numpy as np
import pytest

from railtakt import load
from railtakt.model import KMH
from railtakt.toolkit.tracks.graph import TrackGraph
from sketches import (
    random_sketch,
    read_sketch,
    route_lines,
    used_resources,
    write_project,
    write_random_project,
)

TRAINS = {"T": {"length": 100}}


def corridor(tracks, *stations, **keys):
    """A station is a name or its keys; they are 6 km apart."""
    entries = [one if isinstance(one, dict) else {"name": one} for one in stations]
    placed = [{"km": 6 * index} | one for index, one in enumerate(entries)]
    return {
        "name": "".join(one["name"] for one in entries),
        "tracks": tracks,
        "stations": placed,
        **keys,
    }


def routed(folder, corridors, lines, both_directions=False, **keys):
    lines = [
        {"id": name, "formation": "T", "stops": stops, "both_directions": both_directions}
        for name, stops in lines.items()
    ]
    sketch = {"corridors": corridors, "trains": TRAINS}
    paths = route_lines(load(write_project(folder, sketch, lines=lines, **keys)))
    return {train.removesuffix(" out"): path for train, path in paths.items()}


def on(point, track):
    return {"point": point, "track": str(track)}


def tracks_under(path):
    return {stretch.track for movement in path.movements for stretch in movement.stretches}


@pytest.mark.parametrize("lines", [[1], [2], [4], [1, 1], [2, 1], [1, 2, 1], [2, 2], [4, 2, 1]])
@pytest.mark.parametrize("tracks", [1, 2, 3, 4, 7])
def test_every_line_track_reaches_every_station_track(tmp_path, lines, tracks):
    hub = {"name": "H", "tracks": tracks}
    corridors = [corridor(count, f"W{n}", hub, f"E{n}") for n, count in enumerate(lines)]
    graph = TrackGraph(read_sketch(tmp_path, {"corridors": corridors}).infrastructure)
    moves = nx.DiGraph(dict(enumerate(map(list, graph.successors))))
    for n, count in enumerate(lines):
        for number, (leg, up) in product(range(count), [(f"W{n}-H", True), (f"H-E{n}", False)]):
            arcs = nx.descendants(moves, graph.locate(f"{leg}/{number + 1}", 100, up).arc)
            assert {f"H/{k + 1}" for k in range(tracks)} <= {graph.track_of(a).id for a in arcs}


@pytest.mark.parametrize(("line", "tracks"), [(2, 2), (2, 3), (2, 4), (4, 4), (4, 6)])
def test_opposite_directions_share_no_resource(tmp_path, line, tracks):
    corridors = [corridor(line, "A", {"name": "B", "tracks": tracks}, "C")]
    lines = {}
    for n in range(tracks // 2):
        lines[f"up{n}"] = [on("A", 1), on("B", 1 + n), on("C", 1)]
        lines[f"down{n}"] = [on("C", line), on("B", tracks - n), on("A", line)]
    paths = routed(tmp_path, corridors, lines)
    up, down = ([p for name, p in paths.items() if way in name] for way in ("up", "down"))
    assert not used_resources(*up) & used_resources(*down)


@pytest.mark.parametrize("flyover", [False, True])
def test_lines_through_a_hub_meet_opposing_trains_only_on_level_crossings(tmp_path, flyover):
    hub = {"name": "H", "tracks": 6, "flyover": flyover}
    corridors = [corridor(2, "N", hub, "S"), corridor(2, "W", "H", "E")]
    lines = {}
    for one, other in product("NW", "SE"):
        lines[one + other] = [on(one, 1), "H", on(other, 1)]
        lines[other + one] = [on(other, 2), "H", on(one, 2)]
    paths = routed(tmp_path, corridors, lines)
    assert {len(path.movements) for path in paths.values()} == {1}
    for name in lines:
        assert not used_resources(paths[name]) & used_resources(paths[name[::-1]])
    up, down = ([p for name, p in paths.items() if name[0] in ends] for ends in ("NW", "SE"))
    crossings = set() if flyover else {"H/a crossing 1", "H/b crossing 1"}
    assert used_resources(*up) & used_resources(*down) == crossings


def test_trains_on_a_loop_hold_nothing_that_a_passing_train_needs(tmp_path):
    corridors = [corridor(1, "A", {"name": "B", "tracks": 2}, "C")]
    lines = {"waits": [on("B", 2), "C"], "passes": ["C", on("B", 1) | {"stop": False}, "A"]}
    paths = routed(tmp_path, corridors, lines)
    under = {one.resource for one in paths["waits"].movements[0].sections if one.start < 0}
    assert len(under) == 1
    assert not under & used_resources(paths["passes"])


def test_a_train_that_turns_at_a_through_station_returns_on_the_other_track(tmp_path):
    paths = routed(tmp_path, [corridor(2, "A", "B", "C")], {"L": ["A", "B"]}, both_directions=True)
    assert "A-B/1" in tracks_under(paths["L"])
    assert "A-B/2" in tracks_under(paths["L back"])


def test_a_closed_track_is_passed_on_the_opposite_one_under_signals(tmp_path):
    corridors, lines = [corridor(2, "A", "B", "C", "D")], {"L": ["A", "D"]}
    closed = [{"tracks": ["B-C/1"], "closed": True}]
    usual, diverted = (routed(tmp_path, corridors, lines, possessions=p)["L"] for p in ([], closed))
    assert {"A-B/1", "B-C/2", "C-D/1"} <= tracks_under(diverted)
    positions = [[one.position for one in p.movements[0].signals] for p in (usual, diverted)]
    assert positions[0] == pytest.approx(positions[1])


@pytest.mark.parametrize(("reversed_", "movements"), [(False, [1, 2]), (True, [2, 1])])
def test_a_branch_faces_the_way_that_the_sketch_says(tmp_path, reversed_, movements):
    corridors = [corridor(2, "A", "B", "C"), corridor(2, {"name": "B", "reversed": reversed_}, "X")]
    paths = routed(tmp_path, corridors, {"A": ["A", "B", "X"], "C": ["C", "B", "X"]})
    assert [len(paths[name].movements) for name in "AC"] == movements
    assert all("B-X/1" in tracks_under(path) for path in paths.values())


def test_a_ring_can_be_run_round_without_reversing(tmp_path):
    path = routed(tmp_path, [corridor(2, "A", "B", "C", "A")], {"L": ["A", "B", "C", "A"]})["L"]
    assert (len(path.movements), path.length) == (1, pytest.approx(18_000))


def test_blocks_have_the_given_length_and_a_distant_signal_each(tmp_path):
    corridors = [corridor(1, "A", {"name": "B", "km": 9}, block_length=1500, distant_distance=700)]
    signals = routed(tmp_path, corridors, {"L": ["A", "B"]})["L"].movements[0].signals
    mains = [one.position for one in signals if one.is_main][1:]
    assert np.diff(mains)[:-1] == pytest.approx([1500] * 4)
    assert [one.position + 700 for one in signals if not one.is_main] == pytest.approx(mains)


@pytest.mark.parametrize("km", [(0, 6, 12), (12, 6, 0)])
def test_speeds_and_gradients_lie_at_their_kilometres_also_within_stations(tmp_path, km):
    stations = [{"name": name, "km": at} for name, at in zip("ABC", km, strict=True)]
    stretches = [{"from": 7, "to": 5, "gradient": 10, "speed": 50}]
    paths = routed(
        tmp_path,
        [corridor(1, *stations, stretches=stretches)],
        {"L": ["A", "C"]},
        both_directions=True,
    )
    for train, start in (("L", km[0]), ("L back", km[2])):
        way = paths[train].movements[0].alignment
        # The head starts and ends half a train past the middle of a station.
        assert way.boundaries[1:] == pytest.approx([5000 - 50, 7000 - 50, 12_000])
        assert way.speed_limit / KMH == pytest.approx([120, 50, 120])
        assert way.gradient == pytest.approx([0, 0.01 if start == 12 else -0.01, 0])


@pytest.mark.parametrize("seed", range(20))
def test_random_layouts_are_sound(tmp_path, seed):
    layout = read_sketch(tmp_path, random_sketch(seed)).infrastructure
    lengths = {track.id: track.length for track in layout.tracks}
    placed = [*layout.switches, *layout.signals, *layout.detectors, *layout.stop_posts]
    ids = Counter(one.id for one in (*placed, *layout.tracks, *layout.points, *layout.platforms))
    assert max(ids.values()) == 1
    assert all(0 < one.position < lengths[one.track] for one in placed)
    detected = {(one.track, one.position) for one in layout.detectors}
    assert {(one.track, one.position) for one in layout.signals if one.is_main} <= detected
    assert len(TrackGraph(layout).islands()) == 1


@pytest.mark.parametrize("seed", range(20))
def test_random_lines_have_routes_as_long_as_their_kilometres_say(tmp_path, seed):
    entries = [one["stations"] for one in random_sketch(seed)["corridors"]]
    apart = {
        frozenset((one["name"], other["name"])): 1000 * (other["km"] - one["km"])
        for stations in entries
        for one, other in combinations(stations, 2)
    }
    for path in route_lines(load(write_random_project(tmp_path, seed))).values():
        for one, other in zip(path.visits, path.visits[1:], strict=False):
            # A stopping train's head is up to half of 250 m past the middle.
            expected = apart[frozenset((one.point, other.point))]
            assert other.position - one.position == pytest.approx(expected, abs=125.01)
