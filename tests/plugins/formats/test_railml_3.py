"""Reading railML 3."""

import pytest
from pytest import approx

import railtakt
from internals import stages_of
from railml_cases import VERSION_3, read, said, saved
from railtakt.pipeline.itineraries import itineraries_of
from railtakt.pipeline.runs import runs_of
from railtakt.toolkit.tracks.graph import TrackGraph


@pytest.fixture
def scenario(tmp_path):
    return read(saved(tmp_path, VERSION_3))


def test_net_elements_are_laid_end_to_end_whichever_way_they_run(scenario):
    """Element b is 2 km by its mileage, and runs from 3000 m on the track down to 1000 m."""
    layout = scenario.infrastructure
    main, spur = layout.tracks
    assert (main.id, main.name, main.length, main.main_direction) == ("main", "1", 3000, "up")
    assert (spur.id, spur.length) == ("c", 500)
    assert [(o.start, o.end, o.slope) for o in main.gradients] == [(2500, 3000, -0.005)]
    assert [(o.start, o.end, o.direction) for o in main.speed_limits] == [(1000, 3000, "down")]
    assert [(o.position, o.direction) for o in layout.signals[:2]] == [(400, "up"), (2500, "up")]
    assert [[(o.track, o.position) for o in point.places] for point in layout.points] == [
        [("main", 200)],
        [("main", 2800)],
        [("c", 250)],
    ]
    assert [(o.point, o.start, o.end) for o in layout.platforms] == [("A", 100, 300)]
    assert all("operating periods" in warning for warning in scenario.warnings)


def test_a_switch_has_its_navigable_branch_its_speeds_and_its_clearance(scenario):
    layout = scenario.infrastructure
    ((switch,), (through,)) = layout.switches, layout.tracks[0].restrictions
    (link,) = switch.links
    assert (link.one.position, link.one.side, link.other.track) == (1000, "down", "c")
    assert (link.speed_limit, through.speed, switch.clearance) == approx((10, 25, 42))
    assert through.start < 1000 < through.end
    assert [one.id for one in layout.detectors] == ["d"]


def test_the_interlocking_decides_what_is_a_main_signal(scenario):
    layout = scenario.infrastructure
    assert [one.kind for one in layout.signals] == ["main", "main", "other"]
    (route,) = layout.routes
    assert (route.entry, route.exit, route.overlap_end.position) == ("s1", "s2", 2700)


def test_a_main_and_a_distant_signal_on_one_mast_are_a_combined_one(tmp_path):
    distant = '<signalIL id="i3" function="distant"><refersTo ref="s1"/></signalIL></signalsIL>'
    scenario = read(saved(tmp_path, VERSION_3.replace("</signalsIL>", distant)))
    assert scenario.infrastructure.signals[0].kind == "combined"


def test_a_signal_that_is_out_of_service_is_left_out(tmp_path):
    text = VERSION_3.replace(
        '<signalIS id="s1">', '<signalIS id="s1"><elementState value="closed"/>'
    )
    assert [one.id for one in read(saved(tmp_path, text)).infrastructure.signals] == ["s2", "s3"]


def test_an_overlap_that_names_its_route_runs_its_length_onto_the_next_track(tmp_path):
    """Its signal stands on the branch, 9 m before the switch, 1,000 m along the main track."""
    text = VERSION_3.replace(
        'pos="9" applicationDirection="normal"', 'pos="9" applicationDirection="reverse"'
    )
    text = text.replace('<refersTo ref="i2"/><hasOverlap ref="o"/>', '<refersTo ref="s3"/>')
    text = text.replace(
        'id="o"><isLimitedBy ref="d"/>', 'id="o" length="200"><activeForApproachRoute ref="ro"/>'
    )
    end = read(saved(tmp_path, text)).infrastructure.routes[0].overlap_end
    assert (end.track, end.position) == ("main", 809)


def test_a_net_element_of_unknown_length_is_not_guessed(tmp_path):
    scenario = read(saved(tmp_path, VERSION_3.replace('id="c" length="500"', 'id="c"')))
    assert [track.id for track in scenario.infrastructure.tracks] == ["main"]
    assert said(scenario.warnings, 'netElement "c"', "nothing gives its length")


def test_a_formation_sums_its_vehicles_and_converts_its_resistance(scenario):
    (train,) = scenario.rolling_stock.formations
    assert (train.length, train.mass, train.power) == (100, 200_000, 1_600_000)
    assert (train.braking, train.rotating_mass, train.max_speed) == approx((0.7, 1.08, 40))
    assert train.tractive_effort == ((0, 180_000),)
    assert train.resistance == approx((2000, 36, 6.48))


def test_trains_take_a_range_of_an_itinerary_and_add_their_offsets(scenario, tmp_path):
    whole, short = scenario.timetable
    assert [(c.point, c.arrival, c.departure, c.stops) for c in whole.calls] == [
        ("A", None, 85800 - 540, True),
        ("C", 86100 - 540, 86100 - 540, False),
        ("B", 86700 - 540, None, True),
    ]
    assert (whole.formation, whole.calls[0].track) == ("f", "main")
    assert [(c.point, c.stops) for c in short.calls] == [("C", False), ("B", True)]
    on_the_second = read(saved(tmp_path, VERSION_3), date="2030-01-02").timetable
    assert [train.id for train in on_the_second] == ["T2"]


def test_a_diamond_is_one_place_where_trains_only_go_straight(shared):
    layout = read(shared / "data/railml/seven-stations-3.2.xml").infrastructure
    graph = TrackGraph(layout)
    (node,) = (n for n, own in graph.junctions.items() if any(o.id == "cro252" for o in own))
    arriving = [arc for arc, ahead in enumerate(graph.node_ahead) if ahead == node]
    assert [len(graph.successors[arc]) for arc in arriving] == [1, 1, 1, 1]
    assert len(graph.islands()) == 1


def test_a_speed_repeated_on_the_continuing_way_holds_there_only_on_request(tmp_path):
    text = VERSION_3.replace('"90"', '"36"').replace(
        'IS id="w"', 'IS id="w" continueCourse="right"'
    )
    file = saved(tmp_path, text)
    usual, strict = read(file), read(file, repeated_switch_speed="both")
    assert usual.infrastructure.tracks[0].restrictions == ()
    assert usual.infrastructure.switches[0].links[0].speed_limit == approx(10)
    assert said(usual.assumptions, "repeated_switch_speed")
    assert strict.infrastructure.tracks[0].restrictions[0].speed == approx(10)


def fastest_runs(file, *overrides):
    project = railtakt.load(file, overrides)
    return runs_of(stages_of(project), itineraries_of(project.scenario, "project.toml"))


def test_one_line_in_both_versions_takes_the_same_time(shared):
    file = shared / "projects/arnau-cstadt.toml"
    stock = '{file = "../data/railml/opentrack-zurich-2.2.xml", use = ["rolling_stock"]}'
    old = fastest_runs(file)
    new = fastest_runs(file, f'inputs=["../data/railml/arnau-cstadt-3.2.xml", {stock}]')
    assert [run.fastest.time[-1] for run in new] == approx(
        [run.fastest.time[-1] for run in old], rel=0.01
    )


def test_every_train_over_the_seven_stations_has_a_path(shared):
    runs = fastest_runs(shared / "projects/seven-stations.toml")
    assert len(runs) == 8
    for run in runs:
        stops = [visit.position for visit in run.path.visits]
        assert all(movement.start in stops for movement in run.path.movements)
