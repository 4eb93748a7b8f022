"""Stations from whichever objects a map has."""

import pytest

from maps import METRES_EAST, Map
from railml_cases import said


def parallel_tracks(*norths):
    drawn = Map()
    for north in norths:
        drawn.track(*((east, north) for east in (0, 1000, 2000, 5000, 6000)))
    return drawn


def platforms(layout):
    return {o.track: (o.point, round(o.start), round(o.end)) for o in layout.platforms}


def test_stops_of_one_name_are_one_station_with_numbered_tracks_unless_far_apart(tmp_path):
    drawn = parallel_tracks(0, 5)
    drawn.stop((1000, 0), "Halt", local_ref="1"), drawn.stop((1000, 5), ref="2")
    far = drawn.stop((5000, 0), "Halt", local_ref="4a", ref="HLT")
    layout = drawn.read(tmp_path).infrastructure
    numbers = {track.id: track.name for track in layout.tracks}
    first, second = layout.points
    assert {place.track: numbers[place.track] for place in first.places} == {"t1": "1", "t2": "2"}
    assert (second.id, numbers[second.places[0].track]) == (f"Halt {far}", "4a")
    assert first.longitude == pytest.approx(1000 / METRES_EAST, abs=1e-6)


def test_a_track_across_an_island_platform_gets_one_and_a_through_track_does_not(tmp_path):
    drawn = parallel_tracks(0, 5, 16, 21, 200)
    drawn.stop((1000, 0), "Town"), drawn.stop((1000, 5), "Town")
    scenario = drawn.read(tmp_path)
    layout = scenario.infrastructure
    assert platforms(layout) == dict.fromkeys(("t1", "t2", "t3"), ("Town", 800, 1200))
    assert {place.track for place in layout.points[0].places} == {"t1", "t2", "t3", "t4"}
    assert said(scenario.assumptions, "no stop node", "w3 at Town")


@pytest.mark.parametrize("shape", ["line", "area", "relation"])
def test_a_drawn_platform_serves_the_tracks_along_it(tmp_path, shape):
    drawn = parallel_tracks(0, 5, 16, 21)
    ring = [(900, 6.7), (1150, 6.7), (1150, 14.3), (900, 14.3), (900, 6.7)]
    places = [(900, 10.5), (1150, 10.5)] if shape == "line" else ring
    if shape == "relation":
        drawn.relation([drawn.way(places, {})], {"railway": "platform"})
    else:
        drawn.way(places, {"railway": "platform", "name": "Platform 2/3"})
    drawn.node((1000, 60), {"railway": "station", "name": "Town", "railway:ref": "TWN"})
    layout = drawn.read(tmp_path).infrastructure
    assert platforms(layout) == dict.fromkeys(("t2", "t3"), ("Town", 900, 1150))
    assert [point.code for point in layout.points] == ["TWN"]


def test_a_station_node_alone_or_a_stop_area_makes_a_station_but_not_a_metros(tmp_path):
    drawn = parallel_tracks(0, 5)
    drawn.node((1000, 40), {"railway": "halt", "name": "Bare"})
    drawn.node((2000, 40), {"railway": "station", "station": "subway", "name": "Metro"})
    lost = drawn.node((3000, 900), {"railway": "station", "name": "Lost"})
    stops = [drawn.stop((5000, 0)), drawn.stop((6000, 5))]
    drawn.relation(stops, {"public_transport": "stop_area", "name": "Long"})
    scenario = drawn.read(tmp_path)
    served = sorted((o.point, o.track) for o in scenario.infrastructure.platforms)
    assert served == [("Bare", "t1"), ("Bare", "t2"), ("Long", "t1"), ("Long", "t2")]
    assert said(scenario.warnings, lost, "beside no track")
