"""railML as tools, editors and strangers save it."""

import random
import re
import zipfile

import pytest
from lxml import etree

from railml_cases import VERSION_2, VERSION_3, read, said, saved, write_scenario
from railtakt.model import InputError, Source
from railtakt.pipeline.jobs.obstacles import obstacles
from railtakt.toolkit.files import xml
from railtakt_plugins.formats.railml import RailML

FORMS = {
    "byte-order mark": lambda text: text.encode("utf-8-sig"),
    "UTF-16": lambda text: text.replace("UTF-8", "UTF-16").encode("utf-16"),
    "UTF-16 declared as UTF-8": lambda text: text.encode("utf-16-be"),
    "Latin-1": lambda text: text.replace("UTF-8", "ISO-8859-1").encode("latin-1"),
    "code page declared as UTF-8": lambda text: text.encode("cp1252"),
    "CRLF": lambda text: text.replace("\n", "\r\n").encode(),
    "spaces in values": lambda text: re.sub(
        r' (id|ref|\w+Ref|type|\w+Direction)="([^"]*)"', r' \1=" \2 "', text
    ).encode(),
    "white space first": lambda text: f"\n  \t{text}".encode(),
    "no namespace": lambda text: re.sub(' (xmlns|version)="[^1][^"]*"', "", text).encode(),
    "prefix": lambda text: (
        re.sub(r"<(/?)(?=\w)", r"<\1r:", text).replace("xmlns", "xmlns:r").encode()
    ),
    "comments": lambda text: text.replace("/>", "/><!-- <track/> --><?tool x?>").encode(),
}
PARTS = {"infrastructure", "rolling_stock", "timetable", "counts"}


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("text", [VERSION_2, VERSION_3], ids=["2", "3"])
def test_the_form_of_a_file_does_not_change_what_is_read(tmp_path, form, text):
    (tmp_path / "other").write_bytes(FORMS[form](text))
    plain, other = read(saved(tmp_path, text)), read(tmp_path / "other")
    assert other.model_dump(include=PARTS) == plain.model_dump(include=PARTS)


def packed(folder, **members):
    with zipfile.ZipFile(folder / "file.railmlx", "w", zipfile.ZIP_DEFLATED) as archive:
        for name, text in members.items():
            archive.writestr(f"{name}.xml", text)
    return folder / "file.railmlx"


def test_a_zipped_file_opens_but_several_in_one_are_refused(tmp_path):
    scenario = read(packed(tmp_path, readme="<notes/>", net=VERSION_2))
    assert scenario.timetable == read(saved(tmp_path, VERSION_2)).timetable
    with pytest.raises(InputError, match="several railML files"):
        read(packed(tmp_path, one=VERSION_2, two=VERSION_3))


def test_an_archive_that_swells_is_refused_before_it_is_unpacked(tmp_path):
    with pytest.raises(InputError, match="unpacks to more than 200 times"):
        read(packed(tmp_path, big=f"<railml>{' ' * 17_000_000}</railml>"))


def test_size_and_nesting_are_limited(tmp_path, monkeypatch):
    with pytest.raises(InputError, match="nested more than 256"):
        read(saved(tmp_path, f"<railml>{'<a>' * 300}{'</a>' * 300}</railml>"))
    monkeypatch.setattr(xml, "MAX_BYTES", 1000)
    with pytest.raises(InputError, match="exceed the limit"):
        read(saved(tmp_path, VERSION_2))


@pytest.mark.parametrize("entity", ['"aaaa"', 'SYSTEM "other.txt"'])
@pytest.mark.parametrize(
    "opening",
    ["<!DOCTYPE railml", "<!DOCTYPE a><!DOCTYPE railml", "<!--{}--><!DOCTYPE a", "<!DOCTYPE a{}"],
)
def test_entities_are_never_expanded(tmp_path, entity, opening):
    saved(tmp_path, "private", "other.txt")
    doctype = opening.format(" " * 1_100_000) + f" [<!ENTITY e {entity}>]><railml"
    text = VERSION_2.replace("<railml", doctype).replace("Ålborg", "&e;")
    with pytest.raises(InputError, match=r"never expanded|does not begin"):
        xml.XmlDocument(saved(tmp_path, text)).load()


def test_an_outside_dtd_is_not_loaded(tmp_path):
    saved(tmp_path, '<!ATTLIST ocp code CDATA "loaded">', "outside.dtd")
    doctype = f'<!DOCTYPE railml SYSTEM "{(tmp_path / "outside.dtd").as_uri()}"><railml'
    scenario = read(saved(tmp_path, VERSION_2.replace("<railml", doctype)))
    assert scenario.infrastructure.points[0].code is None


def test_broken_xml_is_placed_and_other_xml_is_left_to_other_readers(tmp_path):
    with pytest.raises(InputError, match=r"file\.xml, line 24: not valid XML"):
        read(saved(tmp_path, VERSION_2.replace("</tracks>", "</trucks>")))
    assert read(saved(tmp_path, "<html/>")) is None


def test_lines_are_counted_beyond_65535(tmp_path):
    text = VERSION_2.replace("<signals>", "<signals>" + "\n" * 70000).replace('"400"', '"4000"')
    assert re.search("line 7001[45],", read(saved(tmp_path, text)).warnings[0])


@pytest.mark.parametrize("end", ["\r", "\r\n"])
def test_lines_are_counted_whatever_ends_them(tmp_path, end):
    (tmp_path / "a.xml").write_bytes(
        VERSION_2.replace('"400"', '"4000"').replace("\n", end).encode()
    )
    assert said(read(tmp_path / "a.xml").warnings, 'line 14, signal "s1"')


@pytest.mark.parametrize(
    ("text", "right", "wrong"),
    [
        (VERSION_2, 'dir="up"', 'dir="upp"'),
        (VERSION_2, 'type="main"', 'type="mian"'),
        (VERSION_3, 'applicationDirection="reverse"', 'applicationDirection="Reverse"'),
    ],
    ids=["dir", "type", "applicationDirection"],
)
def test_a_misspelt_keyword_is_reported(tmp_path, text, right, wrong):
    warnings = read(saved(tmp_path, text.replace(right, wrong))).warnings
    assert said(warnings, f"its {wrong.replace('=', ' ')} is unknown")


@pytest.mark.parametrize("word", ["Main", "repeater", "other:board"])
def test_a_keyword_that_is_understood_or_an_extension_is_not_reported(tmp_path, word):
    assert not said(
        read(saved(tmp_path, VERSION_2.replace('type="main"', f'type="{word}"'))).warnings,
        "unknown",
    )


@pytest.mark.parametrize(
    ("text", "right", "wrong"),
    [
        (
            VERSION_2,
            "</trains>",
            '</trains><trainGroups><trainGroup><trainRef ref="gone"/></trainGroup></trainGroups>',
        ),
        (VERSION_2, "</train>", '<next xmlns="urn:railtakt:railml:1" train="gone"/></train>'),
        (VERSION_3, '<refersTo ref="w"/>', '<refersTo ref="gone"/>'),
        (VERSION_3, '<refersTo ref="s1"/>', '<refersTo ref="gone"/>'),
    ],
    ids=["group", "next train", "switch", "signal"],
)
def test_a_reference_to_nothing_is_reported(tmp_path, text, right, wrong):
    warnings = read(saved(tmp_path, text.replace(right, wrong))).warnings
    assert said(warnings, '"gone" is not in the file')


def test_the_faults_of_a_part_that_is_not_used_do_not_count(tmp_path):
    file = saved(tmp_path, VERSION_2.replace("08:00:00", "never").replace('"72"', '"fast"'))
    scenario = RailML().read(Source(path=file, use=["rolling_stock"]))
    assert {name for name, count in scenario.inventory().items() if count} == {
        "vehicles",
        "formations",
    }


ODD = [
    "",
    " ",
    "0",
    "-1",
    "0.5",
    "1e-320",
    "1e11",
    "-1e11",
    "1e400",
    "NaN",
    "end",
    "{0}",
    "true",
    "٣",
]


def mutated(text, rng):
    root = etree.fromstring(text.encode())
    for _ in range(rng.randint(1, 5)):
        elements = list(root.iter())[1:] or [etree.SubElement(root, "a")]
        element, other, action = rng.choice(elements), rng.choice(elements), rng.random()
        if action < 0.15:
            element.getparent().remove(element)
        elif action < 0.3:
            other.getparent().append(etree.fromstring(etree.tostring(element, with_tail=False)))
        elif action < 0.35:
            element.addnext(etree.fromstring(etree.tostring(element, with_tail=False)))
        elif element.attrib and action < 0.5:
            del element.attrib[rng.choice(element.keys())]
        elif element.attrib:
            element.set(
                rng.choice(element.keys()), rng.choice(rng.choice([ODD, other.values() or ODD]))
            )
    data = etree.tostring(root)
    return data if rng.random() < 0.95 else data[: rng.randrange(len(data))]


def outcome(file, **options):
    try:
        scenario = read(file, **options)
    except InputError as error:
        assert all(problem.startswith(file.name) for problem in error.problems)
        return "refused"
    if scenario:
        obstacles(scenario, lambda name: None)
    return "read"


@pytest.mark.parametrize("kind", ["2", "3", "own"])
def test_a_mutated_file_is_read_or_refused_by_name(tmp_path, kind):
    text, file = VERSION_2 if kind == "2" else VERSION_3, tmp_path / "mutated.xml"
    if kind == "own":
        scenario = read(saved(tmp_path, text))
        write_scenario(scenario.replace(service=scenario.service.replace(period=3600)), file)
        text = re.sub(
            r"<valueLine.*?</valueLine>", "", file.read_text(encoding="utf-8"), flags=re.S
        )
    outcomes = set()
    for seed in range(60):
        file.write_bytes(mutated(text, random.Random(seed)))
        outcomes.add(outcome(file, date="2030-01-07" if seed % 4 == 0 else None))
    assert outcomes == {"read", "refused"}
