import pytest

from railtakt.model import Waypoint
from railtakt.toolkit.tracks.graph import TrackGraph
from railtakt.toolkit.tracks.possible_ways import PossibleWays
from timetables import corridor, line, project

TWO, HALT = {"tracks": 2}, {"kind": "halt"}
SINGLE = corridor(("A", 0, TWO), ("H", 4, HALT), ("Loop", 9, TWO), ("C", 15, TWO), tracks=1)
DOUBLE = corridor(("A", 0, TWO), ("B", 6, TWO))


def ways_on(folder, sketch, *waypoints, **keys):
    layout = project(folder, sketch, line("R", "A", "A"), **keys).scenario.infrastructure
    graph = TrackGraph(layout)
    return graph, PossibleWays(graph).through(waypoints)


def stop(point, track=None):
    return Waypoint(point=point, dwell=(30, 60), track=track)


def edges_of(graph, *tracks):
    return {number for number, edge in enumerate(graph.edges) if edge.track.id in tracks}


def tracks_of(graph, arcs):
    return list(dict.fromkeys(graph.track_of(arc).id for arc in arcs))


def test_either_track_of_a_loop_can_be_avoided_but_not_both_nor_the_single_line(tmp_path):
    graph, ways = ways_on(tmp_path, SINGLE, stop("A"), stop("C"))
    assert {"Loop/1", "Loop/2"} <= set(tracks_of(graph, ways.arcs(0)))
    assert ways.can_avoid(edges_of(graph, "Loop/1"))
    assert ways.can_avoid(edges_of(graph, "Loop/2"))
    assert not ways.can_avoid(edges_of(graph, "Loop/1", "Loop/2"))
    assert not ways.can_avoid(edges_of(graph, "Loop-C/1"))


def test_unavoidable_track_runs_through_a_halt_and_ends_at_a_loop(tmp_path):
    graph, ways = ways_on(tmp_path, SINGLE, stop("A"), stop("H"), stop("C"))
    first, second = (set(tracks_of(graph, arcs)) for arcs in ways.unavoidable)
    assert {"A-H/1", "H/1", "H-Loop/1"} <= first
    assert "Loop-C/1" in second


@pytest.mark.parametrize("sketch", [SINGLE, DOUBLE])
def test_the_unavoidable_arcs_are_those_whose_edge_cannot_be_avoided(tmp_path, sketch):
    last = sketch["corridors"][0]["stations"][-1]["name"]
    graph, ways = ways_on(tmp_path, sketch, stop("A", "1"), stop(last))
    one_by_one = {edge for edge in range(len(graph.edges)) if not ways.can_avoid({edge})}
    assert {arc >> 1 for arcs in ways.unavoidable for arc in arcs} == one_by_one


def test_a_pin_or_a_closure_leaves_one_track_of_a_loop(tmp_path):
    graph, pinned = ways_on(tmp_path, SINGLE, stop("A"), stop("Loop", "2"), stop("C"))
    assert not pinned.can_avoid(edges_of(graph, "Loop/2"))
    closure = [{"tracks": ["Loop/1"], "closed": True}]
    graph, closed = ways_on(tmp_path, SINGLE, stop("A"), stop("C"), possessions=closure)
    assert not closed.can_avoid(edges_of(graph, "Loop/2"))


def test_a_train_reverses_at_a_stop_but_not_at_a_pass(tmp_path):
    assert ways_on(tmp_path, SINGLE, stop("A"), stop("H"), stop("A"))[1]
    passing = Waypoint(point="H", dwell=None)
    assert not ways_on(tmp_path, SINGLE, stop("A"), passing, stop("A"))[1]


def test_a_leg_is_as_long_as_its_stations_are_apart(tmp_path):
    _, ways = ways_on(tmp_path, SINGLE, stop("A"), stop("H"), stop("C"))
    assert ways.length(0) == pytest.approx((4000, 4000), abs=20)
    assert ways.length(1) == pytest.approx((11000, 11000), abs=20)
