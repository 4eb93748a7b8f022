import json
import re

import pytest

from railml_cases import VERSION_2, VERSION_3, said, saved
from sketches import random_sketch, write_sketch

TAGS = {
    "tracks": "track",
    "switches": "switch|switchIS",
    "signals": "signal|signalIS",
    "detectors": "trainDetector|trackCircuitBorder|trainDetectionElement",
    "points": "ocp|operationalPoint",
    "vehicles": "vehicle",
    "formations": "formation",
    "trains": "train",
}


@pytest.fixture
def inspected(cli, monkeypatch):
    monkeypatch.delenv("RAILML_SCHEMAS", raising=False)

    def run(*arguments):
        outcome = cli("inspect", *arguments, "--json")
        assert outcome.code == 0, outcome.err
        return json.loads(outcome.out)

    return run


def test_the_counts_of_every_outside_file_are_its_own(inspected, shared):
    files = sorted((shared / "data/railml").glob("*.xml"))
    assert files
    for file in files:
        text = re.sub(r"<!--.*?-->", "", file.read_text(encoding="utf-8"), flags=re.S)
        own = {noun: len(re.findall(rf"<(?:{tags})\s", text)) for noun, tags in TAGS.items()}
        assert inspected(file)["counts"] == own | {"lines": 0}, file.name


def test_all_that_is_in_the_way_of_a_run_is_reported_at_once(inspected, tmp_path):
    text = re.sub(
        r'<connection id="c[12]"[^>]*>|<signal [^>]*>|<crossSection id="x2"[^>]*>', "", VERSION_2
    )
    text = text.replace('ocpTT ocpRef="B"', 'ocpTT ocpRef="Z"')
    warnings = inspected(saved(tmp_path, text))["warnings"]
    assert said(warnings, "2 disconnected parts", '"far" (line 18)')
    assert said(warnings, '"B" (line 24) have no track')
    assert said(warnings, "no signals")
    assert said(warnings, '"Z"', "not in the files")


def test_the_text_says_what_was_read_ignored_and_assumed(cli, tmp_path):
    outcome = cli("inspect", saved(tmp_path, VERSION_2))
    assert re.search(r"tracks +3\n", outcome.out)
    assert "Ignored:\n  - file.xml: 1 tunnel (line 13)." in outcome.out
    assert 'Formation "unit" lacks data' in outcome.out


def test_files_that_contradict_each_other_are_still_counted(inspected, tmp_path):
    found = inspected(saved(tmp_path, VERSION_2), saved(tmp_path, VERSION_3, "three.xml"))
    assert found["counts"]["trains"] == 3
    assert said(found["obstacles"], "differ on the tracks")


def test_other_formats_and_projects_are_inspected_too(inspected, tmp_path):
    assert inspected(write_sketch(tmp_path, random_sketch(1)))["counts"]["formations"] == 2
    saved(tmp_path, VERSION_2)
    text = 'inputs = ["file.xml"]\n[[points]]\nname = "Yard"\ntrack = "spur"'
    assert inspected(saved(tmp_path, text, "p.toml"))["counts"]["tracks"] == 3


def test_a_projects_own_lines_are_counted(inspected, cli, tmp_path):
    cli("init", tmp_path, "--example", "single-line")
    assert inspected(tmp_path)["counts"]["lines"] == 1


def test_files_that_yield_nothing_are_errors_and_all_are_named(cli, tmp_path):
    texts = {"hollow.xml": "<railml><infrastructure/></railml>", "empty.xml": "", "a.txt": "Hello"}
    texts["bare.xml"] = "<infrastructure><tracks><track id='t'/></tracks></infrastructure>"
    outcome = cli("inspect", *(saved(tmp_path, text, name) for name, text in texts.items()), "gone")
    assert (outcome.code, outcome.out) == (2, "")
    assert all(name in outcome.err for name in (*texts, "gone"))


def test_schema_faults_are_grouped_and_do_not_stop_the_reading(inspected, cli, tmp_path):
    schema = """<schema xmlns="http://www.w3.org/2001/XMLSchema" elementFormDefault="qualified"
    targetNamespace="urn:synthetic"><element name="railml"><complexType><sequence>
    <element name="n" type="int" maxOccurs="9"/><element name="infrastructure"/>
    </sequence></complexType></element></schema>"""
    saved(tmp_path, schema, "railML.xsd")
    points = "<operationControlPoints><ocp id='A'/></operationControlPoints>"
    text = '<railml xmlns="urn:synthetic">\n<n>x</n>\n<n>y</n>'
    text += f"<infrastructure>{points}</infrastructure></railml>"
    found = inspected(saved(tmp_path, text), "--schemas", tmp_path)
    (fault,) = found["schema_faults"]
    assert said([fault], "line 2", "Likewise 1 more")
    assert found["counts"]["points"] == 1
    mended = saved(tmp_path, text.replace(">x<", ">1<").replace(">y<", ">2<"))
    assert inspected(mended, "--schemas", tmp_path)["valid"] == ["file.xml"]
    assert cli("inspect", mended, "--schemas", tmp_path / "none").code == 2
