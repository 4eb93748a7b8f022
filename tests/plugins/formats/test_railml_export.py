from itertools import pairwise

import pytest
from hypothesis import given
from hypothesis import strategies as st
from lxml import etree

from railml_cases import write_scenario
from railtakt import model as m
from railtakt_plugins.formats.railml import RailML
from railtakt_plugins.formats.railml.export import write_result
from railtakt_schemas import validate, validate_official
from result_cases import macro_result, small_result

RT = "{urn:railtakt:railml:1}"
LENGTH = 1000
TRACKS = ("a", "b", "c")


@pytest.fixture(scope="module")
def file(tmp_path_factory):
    return tmp_path_factory.mktemp("railml") / "out.railml"


def as_others_read_it(infrastructure, file):
    """Written, and read back without the extension's topology."""
    write_scenario(m.Scenario(infrastructure=infrastructure), file)
    tree = etree.parse(file)
    etree.strip_elements(tree, f"{RT}topology")
    tree.write(file)
    return RailML().read(m.Source(path=file)).infrastructure


def ways(infrastructure):
    links = [*infrastructure.joints, *(one for s in infrastructure.switches for one in s.links)]
    return {frozenset((link.one, link.other)) for link in links}


def awkward():
    """All that railML's own types reject."""
    limit = m.SpeedLimit(start=0, end=400, speed=20.1234)
    track = m.Track(
        id="1 x",
        name="<b>\x01",
        length=LENGTH,
        speed_limits=[limit],
        restrictions=[limit.replace(speed=5)],
        gradients=[m.Gradient(start=100, end=200, slope=1 / 300)],
        curves=[m.Curve(start=0, end=50, radius=1e3 / 3)],
        closures=[m.Span(start=900, end=950)],
    )
    at = {"track": "1 x", "position": 1e-7}
    signals = [
        m.Signal(id="1 x", direction=None, kind="other", function="level crossing", **at),
        m.Signal(id="1_x", direction="up", function="shunt", **at),
    ]
    infrastructure = m.Infrastructure(
        tracks=[track],
        signals=signals,
        switches=[m.Switch(id="timetable", kind="double-slip", **at)],
        points=[m.Point(id="1 x", kind="other", latitude=1e-7, longitude=8, places=[at])],
        platforms=[m.Platform(id="", point="elsewhere", track="1 x", start=0, end=9)],
        stop_posts=[m.StopPost(id="p", point="1 x", **at)],
        routes=[m.Route(id="r", entry="1 x", exit="1_x", overlap_end=at | {"position": 7})],
    )
    calls = [
        m.Call(point="1 x", departure=-0.25, track="9", via=["1 x"]),
        m.Call(point="Zürich HB", arrival=90_000.5, min_dwell=30),
    ]
    return m.Scenario(
        infrastructure=infrastructure,
        rolling_stock=m.RollingStock(formations=[m.Formation(id="1 x", mass=1e5 / 3)]),
        timetable=[m.Train(id="1 x", line="S", formation="gone", calls=calls, next_trains=["1 x"])],
        service=m.Service(period=3600, norms=m.Norms(min_buffer=30)),
    )


def test_the_official_schema_accepts_what_is_written(tmp_path, official_schemas):
    write_result(small_result(), tmp_path)
    write_scenario(awkward(), tmp_path / "awkward.railml")
    for name in ("timetable.railml", "awkward.railml"):
        assert validate_official(tmp_path / name, official_schemas) == []


@pytest.mark.parametrize("name", ["arnau-cstadt-2.4", "arnau-cstadt-3.2", "interlocking-3.1"])
def test_outside_files_become_valid_railml(file, shared, official_schemas, name):
    write_scenario(RailML().read(m.Source(path=shared / f"data/railml/{name}.xml")), file)
    assert validate_official(file, official_schemas) == []


def test_awkward_values_fit_our_schemas_and_keep_their_twins(file):
    write_scenario(awkward(), file)
    assert validate(file) == []
    root = etree.parse(file)
    ids = root.xpath("//*[namespace-uri() != $own]/@id", own=RT[1:-1])
    assert len(ids) == len(set(ids))
    change = root.find(".//{*}speedChange")
    assert (change.get("vMax"), float(change.get(f"{RT}vMax"))) == ("72.4", pytest.approx(72.44424))
    assert [dict(one.attrib) for one in root.iterfind(".//{*}times")] == [
        {"scope": "scheduled", "departure": "23:59:59.75", "departureDay": "-1"},
        {"scope": "scheduled", "arrival": "01:00:00.5", "arrivalDay": "1"},
    ]


def test_a_train_carries_its_profile_and_section_times(tmp_path):
    write_result(small_result(), tmp_path)
    part = etree.parse(tmp_path / "timetable.railml").findall(".//{*}trainPart")[1]
    phases = [(float(one.get("time")), one.get("regime")) for one in part.iter(f"{RT}phase")]
    assert phases == [(0, "cruise"), (100, "cruise")]
    sections = [(one.get("from"), float(one.get("start"))) for one in part.iter(f"{RT}section")]
    assert sections == [("0.000", -20), ("1000.000", 30), (None, 80)]
    assert part.find(".//{*}runTimes").get("minimalTime") == "PT100S"
    assert dict(part.find(".//{*}sectionTT/{*}trackRef").attrib) == {"ref": "t", "dir": "up"}


def test_a_bare_event_network_gets_no_railml(tmp_path):
    write_result(macro_result(), tmp_path)
    assert list(tmp_path.iterdir()) == []


ports = st.builds(
    m.Port,
    track=st.sampled_from(TRACKS),
    position=st.sampled_from([0, 400, LENGTH]),
    side=st.sampled_from(["up", "down"]),
)
links = st.builds(m.Link, one=ports, other=ports).filter(lambda x: x.one.track != x.other.track)


@given(st.lists(links, max_size=3), st.lists(st.lists(links, min_size=1, max_size=3), max_size=3))
def test_other_tools_find_the_same_ways(file, joints, groups):
    switches = [
        m.Switch(id=f"w{n}", track=own[0].one.track, position=own[0].one.position, links=own)
        for n, own in enumerate(groups)
    ]
    tracks = [m.Track(id=name, length=LENGTH) for name in TRACKS]
    infrastructure = m.Infrastructure(tracks=tracks, joints=joints, switches=switches)
    assert ways(as_others_read_it(infrastructure, file)) == ways(infrastructure)


@pytest.mark.parametrize(
    ("kind", "slips"), [("crossing", 0), ("single-slip", 1), ("double-slip", 2)]
)
def test_a_crossing_keeps_its_kind_and_its_slips(file, kind, slips):
    west, east = (
        m.Port(track="b", position=LENGTH, side="down"),
        m.Port(track="c", position=0, side="up"),
    )
    up, down = (m.Port(track="a", position=400, side=side) for side in ("up", "down"))
    own = [m.Link(one=one, other=other) for one, other in ((west, east), (up, west), (down, east))]
    crossing = m.Switch(id="x", track="a", position=400, kind=kind, links=own[: slips + 1])
    tracks = [m.Track(id=name, length=LENGTH) for name in TRACKS]
    back = as_others_read_it(m.Infrastructure(tracks=tracks, switches=[crossing]), file)
    assert back.switches == (crossing,)


limits = st.builds(
    lambda ends, **rest: m.SpeedLimit(start=min(ends), end=max(ends), **rest),
    st.sets(st.sampled_from(range(0, LENGTH + 1, 250)), min_size=2, max_size=2),
    speed=st.sampled_from([10, 20, 30]),
    direction=st.sampled_from([None, "up", "down"]),
)


@given(st.tuples(*[st.lists(limits, max_size=3)] * 3))
def test_the_lowest_limit_holds_and_none_spreads_to_the_next_track(file, lists):
    tracks = [
        m.Track(id=name, length=LENGTH, speed_limits=own)
        for name, own in zip(TRACKS, lists, strict=True)
    ]
    joints = [
        m.Link(
            one=m.Port(track=one, position=LENGTH, side="down"),
            other=m.Port(track=other, position=0, side="up"),
        )
        for one, other in pairwise(TRACKS)
    ]

    def sampled(all_tracks):
        return [
            min(
                (
                    round(x.speed, 6)
                    for x in track.speed_limits
                    if x.start < at < x.end and x.direction in (None, heading)
                ),
                default=None,
            )
            for track in all_tracks
            for at in range(125, LENGTH, 250)
            for heading in ("up", "down")
        ]

    back = as_others_read_it(m.Infrastructure(tracks=tracks, joints=joints), file)
    assert sampled(back.tracks) == sampled(tracks)
