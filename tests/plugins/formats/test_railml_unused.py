"""What a railML file holds and the reader does not use is reported."""

import pytest
from lxml import etree

from railml_cases import VERSION_2, VERSION_3, read, said, saved
from railtakt.model import Source
from railtakt_plugins.formats.railml import RailML

UNUSED = "but is not used"


def rostered(attributes):
    """The end of the trains, followed by a rostering with one block part."""
    parts = f'<blockParts><blockPart id="bp" {attributes}/></blockParts>'
    return f'</trains><rosterings><rostering id="ro">{parts}</rostering></rosterings>'


def read_with(folder, text, old, new):
    assert old in text
    return read(saved(folder, text.replace(old, new, 1)))


@pytest.mark.parametrize("text", [VERSION_2, VERSION_3], ids=["2", "3"])
def test_an_unknown_attribute_or_element_is_reported_wherever_it_stands(tmp_path, text):
    assert not said(read(saved(tmp_path, text)).warnings, UNUSED)
    root = etree.fromstring(text.encode())
    kinds = {(one.getparent().tag, one.tag): one for one in root.iterdescendants()}
    for element in kinds.values():
        name = etree.QName(element).localname
        element.set("{urn:national}slowOrder", "30")
        extra = etree.SubElement(element, "{urn:national}worksNotice", until="May")
        scenario = read(saved(tmp_path, etree.tostring(root, encoding="unicode")))
        if said(scenario.warnings, UNUSED):
            assert said(scenario.warnings, "slowOrder", "worksNotice") or said(
                scenario.warnings, f"1 {name} "
            ), name
        else:
            assert name in ("name", "isStopPost", "linearCoordinate") or (
                element.xpath("ancestor-or-self::*[contains(local-name(), 'ositioningSystem')]")
            )
        element.remove(extra)
        del element.attrib["{urn:national}slowOrder"]


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        (
            'id="tu"',
            'id="tu" resistanceFactorFreight="2"',
            ("infrastructure", "resistanceFactorFreight of 1 tunnel (line 13)"),
        ),
        ('id="s1"', 'id="s1" sight="250"', ("infrastructure", "sight of 1 signal (line 14)")),
        ('id="loco"', 'id="loco" axleLoad="22"', ("rolling stock", "axleLoad of 1 vehicle")),
        (
            'ocpRef="B" ocpType',
            'offset="40" ocpRef="B" ocpType',
            ("timetable", "offset of 1 ocpTT"),
        ),
        (
            "</tracks>",
            '</tracks><trackGroups><line id="l"><states><state status="closed"/></states>'
            '<trackRef ref="main"/></line></trackGroups>',
            ("infrastructure", "status of 1 state"),
        ),
        (
            "<stopDescription>",
            '<connections><connection connOperation="join" trainRef="R1"/></connections>'
            "<stopDescription>",
            ("timetable", "connOperation and trainRef of 1 connection"),
        ),
        ('sequence="1"', 'sequence="1" pathStatus="cancelled"', ("timetable", "pathStatus")),
        ("</trains>", rostered('mission="emptyRun"'), ("timetable", "mission")),
        ("<stopTimes ", '<stopTimes clearanceTime="PT20S" ', ("timetable", "clearanceTime")),
    ],
)
def test_what_can_change_a_result_is_a_warning(tmp_path, old, new, words):
    assert said(read_with(tmp_path, VERSION_2, old, new).warnings, UNUSED, *words)


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ('id="p"', 'id="p" height="550" side="left"', "height and side of 1 platformEdge"),
        ('id="s1"', 'id="s1" localDescription="Left"', "localDescription of 1 signal"),
        ('sequence="1"', 'sequence="1" pathStatus="confirmed"', "pathStatus of 1 trainPartSeq"),
        ("</trains>", rostered('mission="refuel"'), "mission of 1 blockPart"),
        ("</trains>", rostered('mission="fullRun" trainPartRef="tp"'), "mission of 1 blockPart"),
        (
            "</tracks>",
            '</tracks><trackGroups><line id="l"><trackRef ref="main"/></line></trackGroups>',
            "1 line",
        ),
        ('line="R"', 'line="R" color="#f00"', "color of 1 trainPart"),
        ('ocpRef="B" ocpType', 'offset="0" ocpRef="B" ocpType', "offset of 1 ocpTT"),
        ("</signals>", '</signals><balises><balise id="b" pos="9"/></balises>', "1 balise"),
    ],
)
def test_what_cannot_change_a_result_is_only_listed(tmp_path, old, new, words):
    scenario = read_with(tmp_path, VERSION_2, old, new)
    assert said(scenario.ignored, words)
    assert not scenario.warnings


def test_a_part_that_is_not_wanted_is_not_reported(tmp_path):
    file = saved(tmp_path, VERSION_2.replace(' ocpType="stop"', ' ocpType="stop" odd="1"'))
    assert said(read(file).warnings, "odd of 2 ocpTT")
    source = Source(path=file, use=("infrastructure",))
    assert not RailML(RailML.Options()).read(source).warnings


@pytest.mark.parametrize(
    ("old", "new", "key"),
    [
        ('id="main"', 'id="main" infraAttrGroupRef="gone"', "infraAttrGroupRef"),
        ("</trains>", rostered('trainPartRef="gone"'), "trainPartRef"),
        (
            "</trains>",
            '</trains><rosterings><rostering id="ro"><circulations><circulation blockRef="gone"/>'
            "</circulations></rostering></rosterings>",
            "blockRef",
        ),
    ],
)
def test_a_reference_to_nothing_is_a_warning(tmp_path, old, new, key):
    warnings = read_with(tmp_path, VERSION_2, old, new).warnings
    assert said(warnings, f'{key} "gone" is not in the file')


@pytest.mark.parametrize(("others", "warned"), [(0, False), (1, True)])
def test_a_calls_stop_post_is_warned_of_where_the_train_may_stop_at_another(
    tmp_path, others, warned
):
    posts = "".join(
        f'<stopPost id="post{n}" pos="{150 + 50 * n}" dir="down" ocpRef="B"/>'
        for n in range(1 + others)
    )
    end = 'ocpRef="B"/></crossSections></trackTopology>'
    text = VERSION_2.replace(end, f"{end}<ocsElements><stopPosts>{posts}</stopPosts></ocsElements>")
    scenario = read_with(
        tmp_path, text, "<stopDescription>", '<stopDescription stopPostRef="post0">'
    )
    assert said(scenario.warnings, 'stop post "post0" gives only the track') == warned


@pytest.mark.parametrize(
    ("category", "kind"),
    [
        ('deadrun="true"', "operational"),
        ('trainUsage="goods"', "operational"),
        ('trainUsage="passenger" deadrun="false"', "passenger"),
    ],
)
def test_empty_runs_and_freight_trains_take_no_passengers(tmp_path, category, kind):
    categories = f'<categories><category id="cat" {category}/></categories>'
    text = VERSION_2.replace("<trainParts>", f"{categories}<trainParts>")
    (train,) = read_with(tmp_path, text, 'line="R"', 'line="R" categoryRef="cat"').timetable
    assert [call.stop_kind for call in train.calls] == [kind, kind]
