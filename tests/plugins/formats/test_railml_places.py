"""Mileage that jumps, stations with parts, coordinates, and a topology without tracks."""

# ruff: noqa: E501

import pytest

import railtakt
from railml_cases import VERSION_2, VERSION_3, read, said, saved


def edited(folder, text, *swaps):
    for old, new in zip(swaps[::2], swaps[1::2], strict=True):
        assert old in text
        text = text.replace(old, new)
    return saved(folder, text)


def measured_3(folder, marks, anchors="", changes="", signal=None, falls=False):
    """One net element with no length. `marks` are shares of it with their kilometres."""

    def coordinate(km):
        return f'<linearCoordinate positioningSystemRef="km" measure="{km}"/>'

    listed = "".join(
        f'<intrinsicCoordinate intrinsicCoord="{share}">{coordinate(km)}</intrinsicCoordinate>'
        for share, km in marks
    )
    anchors = "".join(f'<anchor measure="{km}" measureToNext="{on}"/>' for km, on in anchors)
    changes = "".join(
        f"""<mileageChange from="in" to="out"><spotLocation id="in">{coordinate(before)}</spotLocation>
        <spotLocation id="out">{coordinate(after)}</spotLocation></mileageChange>"""
        for before, after in changes
    )
    functional = f"""<functionalInfrastructure><mileageChanges>{changes}</mileageChanges><signalsIS>
    <signalIS id="s"><spotLocation netElementRef="n">{coordinate(signal)}</spotLocation></signalIS>
    </signalsIS></functionalInfrastructure>"""
    text = f"""<railML version="3.2"><common><positioning><linearPositioningSystems>
    <linearPositioningSystem id="km" units="km" startMeasure="{20 * falls}" endMeasure="10">{anchors}</linearPositioningSystem>
    </linearPositioningSystems></positioning></common><infrastructure><topology><netElements><netElement id="n">
    <associatedPositioningSystem>{listed}</associatedPositioningSystem></netElement></netElements></topology>
    {functional if signal else ""}</infrastructure></railML>"""
    return read(saved(folder, text))


ENDS = (0, 1), (1, 8)


@pytest.mark.parametrize(
    ("stated", "length", "signal"),
    [
        ({"marks": ENDS}, 7000, 5000),
        ({"marks": ENDS, "anchors": [(3, 0), (3.5, 6.5)]}, 6500, 4500),
        ({"marks": ENDS, "anchors": [(0, 3), (3.5, 3.5), (7, 0), (6.8, 3)]}, 6700, 4500),
        ({"marks": ENDS, "changes": [(3, 3.5)]}, 6500, 4500),
        ({"marks": [(0, 1), (0.4, 3), (0.4, 5), (1, 8)]}, 5000, 3000),
        ({"marks": [(0, 8), (1, 1)], "anchors": [(7, 0), (6.5, 6)], "falls": True}, 6500, 1500),
        ({"marks": [(0, 2.8), (1, 8)], "anchors": [(3, 0), (2.8, 7)]}, 5200, 3200),
    ],
)
def test_jumps_of_the_mileage_are_no_track_in_version_3(tmp_path, stated, length, signal):
    layout = measured_3(tmp_path, signal=6, **stated).infrastructure
    assert (layout.tracks[0].length, layout.signals[0].position) == (length, signal)


def test_a_mileage_in_a_gap_or_an_overlap_is_warned_of(tmp_path):
    gap = measured_3(tmp_path, ENDS, anchors=[(3, 0), (4, 6)], signal=3.5)
    assert said(gap.warnings, "lies in a gap")
    assert not gap.infrastructure.signals
    overlap = measured_3(tmp_path, ENDS, anchors=[(4, 0), (3, 7)], signal=3.5)
    assert said(overlap.warnings, "occurs twice")


@pytest.mark.parametrize(
    ("begin", "jump", "end", "signal"),
    [
        (10_000, 'pos="300" absPosIn="10300" absPos="12000"', 14_700, 12_100),
        (10_000, 'absPosIn="10300" absPos="2000"', 4700, 2100),
        (10_000, 'pos="300" absPosIn="9700" absPos="20000" absDir="raising"', 22_700, 20_100),
    ],
)
def test_jumps_of_the_mileage_are_no_track_in_version_2(tmp_path, begin, jump, end, signal):
    file = edited(
        tmp_path,
        VERSION_2,
        *('id="b1" pos="0"', f'id="b1" pos="0" absPos="{begin}"'),
        *('id="e1" pos="3000"', f'id="e1" absPos="{end}"'),
        *(
            "<connections>",
            f"<mileageChanges><mileageChange {jump}/></mileageChanges><connections>",
        ),
        *('id="s1" pos="400"', f'id="s1" absPos="{signal}"'),
    )
    layout = read(file).infrastructure
    assert (layout.tracks[0].length, layout.signals[0].position) == (3000, 400)


def test_net_elements_are_tracks_in_a_file_that_lists_nothing_else(tmp_path):
    assert measured_3(tmp_path, ENDS).inventory()["tracks"] == 1


def tracks_of(layout, point):
    places = next(one for one in layout.points if one.id == point).places
    berths = [platform for platform in layout.platforms if platform.point == point]
    return {one.track for one in (*places, *berths)}


def test_a_train_that_calls_at_a_station_stops_in_its_part(tmp_path):
    def arrival(*swaps):
        file = edited(tmp_path, VERSION_2, *swaps)
        project = saved(tmp_path, f'inputs = ["{file.name}"]', "project.toml")
        result = railtakt.check(railtakt.load(project))
        return result.plan.trajectories["R1"].run.fastest.duration

    station = '<ocp id="A" name="Ålborg"/>'
    parts = '<ocp id="Hub"/><ocp id="West" parentOcpRef="Hub"/><ocp id="A" parentOcpRef="West"/>'
    assert arrival(station, parts, '<ocpTT ocpRef="A"', '<ocpTT ocpRef="Hub"') == arrival()


def test_a_part_with_no_track_has_those_of_its_station_and_its_coordinates(tmp_path):
    points = '<ocp id="Bay" parentOcpRef="B"/><ocp id="B"><geoCoord coord="48 9"/></ocp>'
    layout = read(
        edited(tmp_path, VERSION_2, '<ocp id="B" name="Böblingen"/>', points)
    ).infrastructure
    assert tracks_of(layout, "Bay") == {"far"}
    assert (layout.points[1].latitude, layout.points[1].longitude) == (48, 9)


def test_a_station_of_version_3_has_the_tracks_of_its_parts(tmp_path):
    swap = '<operationalPoint id="C">', '<operationalPoint id="C" belongsToParent="A">'
    assert tracks_of(read(edited(tmp_path, VERSION_3, *swap)).infrastructure, "A") == {"main", "c"}


@pytest.mark.parametrize(
    ("stated", "words"),
    [
        ('coord="0 0" extraHeight="310"', "coordinates are zero"),
        ('coord="0.0 0.0 310"', "coordinates are zero"),
        ('coord="48°41 N 9°0 E"', "cannot be read"),
        ('coord="500100 5392000"', "no latitude and longitude"),
        ('coord="50 53" epsgCode="urn:ogc:def:crs:EPSG::25832"', "EPSG::25832"),
    ],
)
def test_coordinates_that_place_nothing_are_not_used_and_are_reported(tmp_path, stated, words):
    swap = 'name="Böblingen"/>', f"><geoCoord {stated}/></ocp>"
    scenario = read(edited(tmp_path, VERSION_2, *swap))
    assert scenario.infrastructure.points[1].latitude is None
    assert said((*scenario.warnings, *scenario.assumptions), '"B"', words)


@pytest.mark.parametrize(
    ("swaps", "words"),
    [
        (('type="sidingTrack"', 'type="sidnig"'), ('type "sidnig" is unknown', "secondary")),
        (('maxSpeed="36"', 'passable="no"'), ("passable of 1 connection",)),
        (('<ocp id="B"', '<ocp parentOcpRef="X" id="B"'), ('parentOcpRef "X" is not in',)),
        (
            (
                '<gradientChange id="g1" pos="2500" slope="5"/>',
                "",
                '<trackBegin id="b1" pos="0"/>',
                '<trackBegin id="b1" pos="0"><geoCoord coord="0 0" extraHeight="5"/></trackBegin>',
                '<connection id="c1"',
                '<geoCoord coord="0 0 45"/><connection id="c1"',
            ),
            ("heights but no gradientChange",),
        ),
    ],
)
def test_what_is_not_understood_is_warned_of(tmp_path, swaps, words):
    assert said(read(edited(tmp_path, VERSION_2, *swaps)).warnings, *words)
