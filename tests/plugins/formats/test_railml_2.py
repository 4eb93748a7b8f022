"""Reading the infrastructure and rolling stock of railML 2."""

import pytest
from pytest import approx

from railml_cases import VERSION_2, read, said, saved
from railtakt.model import InputError
from railtakt.toolkit.tracks.graph import TrackGraph


@pytest.fixture
def edited(tmp_path):
    def edit(*swaps, **options):
        text = VERSION_2
        for old, new in zip(swaps[::2], swaps[1::2], strict=True):
            assert old in text
            text = text.replace(old, new)
        return read(saved(tmp_path, text), **options)

    return edit


def limits(track):
    return [(o.start, o.end, round(o.speed, 6), o.direction) for o in track.speed_limits]


def ports(link):
    return {(port.track, port.position, port.side) for port in (link.one, link.other)}


def test_connections_become_a_joint_and_a_branch(edited):
    layout = edited().infrastructure
    ((joint,), (switch,)) = layout.joints, layout.switches
    assert ports(joint) == {("main", 3000, "down"), ("far", 1000, "down")}
    assert ports(switch.links[0]) == {("main", 1000, "down"), ("spur", 0, "up")}
    assert switch.links[0].speed_limit == approx(10)


def test_speed_and_gradient_carry_on_to_a_track_that_runs_the_other_way(edited):
    main, far, spur = edited().infrastructure.tracks
    assert limits(main) == [(0, 2000, 20, None), (2000, 3000, 30, None)]
    assert limits(far) == [(0, 1000, 30, None)]
    assert limits(spur) == [(0, 500, 20, None)]
    assert [(o.start, o.end, o.slope) for o in main.gradients] == [(2500, 3000, 0.005)]
    assert [(o.start, o.end, o.slope) for o in far.gradients] == [(0, 1000, -0.005)]


def test_a_speed_for_trains_running_down_holds_below_its_place(edited):
    main = edited('vMax="72"', 'vMax="72" dir="up"', 'vMax="108"', 'vMax="108" dir="down"')
    assert limits(main.infrastructure.tracks[0]) == [(0, 3000, 20, "up"), (0, 2000, 30, "down")]


def test_a_formation_is_the_sum_of_its_vehicles(edited):
    train = edited().rolling_stock.formations[0]
    assert train.vehicles == ("loco", "coach", "coach", "coach")
    assert (train.length, train.mass, train.max_speed) == approx((95, 200_000, 40))
    assert [x for pair in train.tractive_effort for x in pair] == approx([0, 2e5, 50, 5e4])
    assert set(train.assumed) == {"rotating_mass", "resistance", "braking"}


def test_faults_are_warned_of_with_their_lines_and_repeats_are_grouped(edited):
    scenario = edited(
        *('id="s1" pos="400"', 'id="s1" pos="4000"', 'id="s2" pos="900"', 'id="s2" pos="-90"'),
        *('ref="c4"', 'ref="nothing"', 'track id="spur"', 'track id="far"'),
    )
    assert said(scenario.warnings, 'line 14, signal "s1"', "1000 m off", "1 more, at line 15")
    assert said(scenario.warnings, "line 7", '"nothing" is not in the file')
    assert said(scenario.warnings, "line 21", "duplicate id")
    assert scenario.inventory()["signals"] == 2
    assert scenario.infrastructure.signals == ()
    assert scenario.ignored == ("file.xml: 1 tunnel (line 13).",)


def test_all_impossible_quantities_are_refused_together_by_name(edited):
    with pytest.raises(InputError) as error:
        edited('vMax="72"', 'vMax="NaN"', 'slope="5"', 'slope="INF"', '"25"', '"-25"')
    assert said(error.value.problems, "line 10", 'vMax="NaN"')
    assert said(error.value.problems, "line 11", 'slope="INF"')
    assert said(error.value.problems, "line 27", 'length="-25"', "negative")


def test_a_decimal_comma_is_read_unless_it_could_separate_thousands(edited):
    assert edited('pos="450"', 'pos="450,5"').infrastructure.detectors[0].position == 450.5
    with pytest.raises(InputError, match='"1,450" is no number'):
        edited('pos="450"', 'pos="1,450"')


def test_a_signal_of_no_type_ends_a_block_only_on_request(edited):
    swap = (' type="main"/>', "/>")
    assert not edited(*swap).infrastructure.signals[0].is_main
    assert said(edited(*swap).warnings, "untyped_signals")
    assert edited(*swap, untyped_signals="main").infrastructure.signals[0].is_main


def test_arna_takes_its_limits_from_its_profiles(shared):
    file = shared / "data/railml/arna-2.2.xml"
    speeds = {
        round(limit.speed * 3.6)
        for t in read(file).infrastructure.tracks
        for limit in t.speed_limits
    }
    assert 230 not in speeds
    assert len(speeds) > 2
    assert all(f'vMax="{speed}"' in file.read_text(encoding="utf-8") for speed in speeds)
    with pytest.raises(InputError, match='Did you mean "category'):
        read(file, speed_profile="category 9")


def states(*attributes):
    return "<states>" + "".join(f"<state {one}/>" for one in attributes) + "</states>"


@pytest.mark.parametrize(
    ("given", "kept", "words"),
    [
        (['disabled="true"'], False, "disabled or closed"),
        (['status="closed"'], False, "disabled or closed"),
        (['status="disabled" startTime="01:00:00" endTime="04:00:00"'], True, "at times"),
        (['status="planned"'], True, "only planned"),
    ],
)
def test_a_signal_or_detector_that_is_out_of_service_bounds_nothing(edited, given, kept, words):
    scenario = edited(
        *('type="main"/>', f'type="main">{states(*given)}</signal>'),
        *('pos="450"/>', f'pos="450">{states(*given)}</trainDetector>'),
    )
    layout = scenario.infrastructure
    assert (any(one.is_main for one in layout.signals), bool(layout.detectors)) == (kept, kept)
    assert said(scenario.warnings + scenario.assumptions, 'signal "s1"', words)


def test_a_detector_of_obstacles_releases_no_section(edited):
    assert not edited('id="d"', 'id="d" detectionObject="obstacle"').infrastructure.detectors


def test_a_speed_that_was_planned_and_is_now_in_service_holds(edited):
    history = states('status="planned" endDateTime="2020"', 'status="operational"')
    scenario = edited('vMax="108"/>', f'vMax="36">{history}</speedChange>')
    assert limits(scenario.infrastructure.tracks[0])[1] == (2000, 3000, 10, None)


def test_a_state_closes_only_the_part_of_a_track_that_it_names(edited):
    state = '<states><state disabled="true"><from pos="900"/><to pos="700"/></state></states>'
    track = edited('name="2">', f'name="2">{state}').infrastructure.tracks[1]
    assert [(one.start, one.end) for one in track.closures] == [(700, 900)]


@pytest.mark.parametrize(
    ("swaps", "expected"),
    [
        (['id="v1" pos="0"', 'id="v1" pos="500"'], [(0, 500, 10, None), (500, 2000, 20, None)]),
        (
            ['vMax="72"', 'vMax="72" dir="up"', 'vMax="108"', 'vMax="108" dir="down"'],
            [(0, 3000, 20, "up"), (0, 2000, 30, "down"), (2000, 3000, 10, "down")],
        ),
    ],
)
def test_the_speed_of_a_group_holds_up_to_the_first_change(edited, swaps, expected):
    group = '<infraAttributes id="slow"><speeds><speed vMax="36"/></speeds></infraAttributes>'
    scenario = edited(
        *("<tracks>", f"<infraAttrGroups>{group}</infraAttrGroups><tracks>"),
        *('track id="main"', 'track id="main" infraAttrGroupRef="slow"', *swaps),
    )
    assert limits(scenario.infrastructure.tracks[0])[: len(expected)] == expected


def test_an_overlap_may_end_at_a_derailer(edited):
    route = '<routes><route id="r" entryRef="s1" exitRef="s2" overlapEndRef="x"/></routes>'
    scenario = edited(
        *("</ocsElements>", '<derailers><derailer id="x" pos="980"/></derailers></ocsElements>'),
        *("</infrastructure>", f"{route}</infrastructure>"),
    )
    assert scenario.infrastructure.routes[0].overlap_end.position == 980


def test_a_track_across_two_crossings_in_a_row_meets_both_and_turns_onto_neither(tmp_path):
    def track(name, begin="", end="", crossing=""):
        return (
            f'<track id="{name}"><trackTopology><trackBegin pos="0">{begin}</trackBegin>'
            f'<trackEnd pos="100">{end}</trackEnd><connections>{crossing}</connections>'
            "</trackTopology></track>"
        )

    def leg(one, other, orientation="unknown"):
        return f'<connection id="c{one}" ref="c{other}" orientation="{orientation}"/>'

    tracks = track("in", end=leg(1, 2)) + track("out", begin=leg(6, 5))
    for name, n in (("A", 2), ("B", 4)):
        legs = leg(n, n - 1, "incoming") + leg(n + 1, n + 2, "outgoing")
        tracks += track(name, crossing=f'<crossing id="x{name}" pos="50">{legs}</crossing>')
    text = f"<railml><infrastructure><tracks>{tracks}</tracks></infrastructure></railml>"
    graph = TrackGraph(read(saved(tmp_path, text)).infrastructure)
    arc = graph.locate("in", 100).arc
    assert [graph.track_of(one).id for one in graph.successors[arc]] == ["out"]
    nodes = {graph.node_ahead[graph.locate(name, 50).arc] for name in "AB"}
    assert nodes == {graph.node_ahead[arc]}


def test_a_table_of_polynomials_gives_the_tractive_effort(edited):
    """200 kN up to 72 km/h, and 4 MW from there."""
    line = '<valueLine segmentStartValue="{}"><values coefficentValue="{}"/>'
    line += '<values coefficentValue="{}"/></valueLine>'
    table = (
        '<segmentTable segmentStartValueUnit="km/h" functionValueUnit="N">'
        '<columnHeader exponentValue="0"/><columnHeader exponentValue="-1"/>'
        f"{line.format(0, 2e5, 0)}{line.format(72, 0, 4e6 * 3.6)}</segmentTable>"
    )
    old = VERSION_2[VERSION_2.index("<valueTable") : VERSION_2.index("</tractiveEffort>")]
    effort = edited(old, table).rolling_stock.formations[0].tractive_effort
    assert effort[0] == (0, 2e5)
    assert [force for _, force in effort[1:]] == approx([min(2e5, 4e6 / v) for v, _ in effort[1:]])


def test_a_formation_count_couples_the_formation_to_itself(edited):
    train = edited('formation id="f"', 'formation id="f" formationCount="2"').rolling_stock
    assert (train.formations[0].id, train.formations[0].length) == ("f", 190)
    assert train.formations[0].tractive_effort[0] == approx((0, 4e5))


def test_a_vehicle_of_unknown_length_does_not_shorten_its_train(edited):
    scenario = edited('id="loco" length="20"', 'id="loco"', 'Count="3"', 'Count="23"')
    assert scenario.rolling_stock.formations[0].length == approx(600)
    assert said(scenario.assumptions, "no length")
