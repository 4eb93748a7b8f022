"""Ends of restrictions, temporary limits, limits for the head only and mandatory stops."""

# ruff: noqa: E501

import datetime
import random

import pytest
from pytest import approx

import railtakt
from railml_cases import read, said, saved, write_scenario
from railtakt.model import KMH
from railtakt.pipeline.jobs.single_run import Extent, load_run

PROFILES = """<speedProfiles><speedProfile id="works" influence="decreasing"/>
<speedProfile id="normal" influence="increasing" basicSpeedProfile="true"/>
<speedProfile id="tilt" influence="increasing"/></speedProfiles>"""
# It speeds up and brakes at 0.5 m/s², and is 300 m long.
TRAIN = """<rollingstock><vehicles><vehicle id="unit" length="300" speed="180" bruttoWeight="100">
<engine><propulsion id="p" maxTractEffort="50000" rotationMassFactor="1"/></engine></vehicle></vehicles>
<formations><formation id="f"><trainOrder><vehicleRef vehicleRef="unit"/></trainOrder>
<trainBrakeOperation meanDeceleration="0.5"/><trainResistance daviesFactorA="0"/></formation></formations></rollingstock>"""


def changes(*rows):
    """Each row is a position, a speed and any further attributes."""
    listed = "".join(
        f'<speedChange pos="{at}" vMax="{speed}" {" ".join(more)}/>' for at, speed, *more in rows
    )
    return f"<trackElements><speedChanges>{listed}</speedChanges></trackElements>"


def line_2(folder, *rows, beyond=None, more=""):
    """6 km of track, with A at 500 m and B at 5,500 m. `beyond` are the changes of a next track."""
    joint, second = "", ""
    if beyond is not None:
        joint = '<connection id="c1" ref="c2"/>'
        second = f"""<track id="next"><trackTopology><trackBegin pos="0"><connection id="c2" ref="c1"/></trackBegin>
        <trackEnd pos="2000"/></trackTopology>{changes(*beyond)}</track>"""
    text = f"""<railml version="2.5"><infrastructure><tracks><track id="t"><trackTopology>
    <trackBegin pos="0"/><trackEnd pos="6000">{joint}</trackEnd><crossSections>
    <crossSection pos="500" ocpRef="A"/><crossSection pos="5500" ocpRef="B"/></crossSections></trackTopology>
    {changes(*rows)}</track>{second}</tracks><operationControlPoints><ocp id="A"/><ocp id="B"/></operationControlPoints>
    {PROFILES}</infrastructure>{TRAIN}{more}</railml>"""
    return saved(folder, text)


def line_3(folder, *sections):
    """Each section is a start, an end, its attributes and its children."""
    listed = "".join(
        f"""<speedSection {own}><linearLocation applicationDirection="both">
        <associatedNetElement netElementRef="n" posBegin="{start}" posEnd="{end}"/></linearLocation>{inner}</speedSection>"""
        for start, end, own, inner in sections
    )
    text = f"""<railML version="3.3"><common>{PROFILES.replace("basicS", "isBasicS")}</common>
    <infrastructure><topology><netElements><netElement id="n" length="6000"/></netElements></topology>
    <functionalInfrastructure><operationalPoints>
    <operationalPoint id="A"><spotLocation netElementRef="n" pos="500"/></operationalPoint>
    <operationalPoint id="B"><spotLocation netElementRef="n" pos="5500"/></operationalPoint></operationalPoints>
    <speeds>{listed}</speeds></functionalInfrastructure></infrastructure></railML>"""
    return saved(folder, text, "line3.xml")


def speeds_at(scenario, *positions, track=0, heading="up"):
    limits = scenario.infrastructure.tracks[track].speed_limits
    own = [limit for limit in limits if limit.direction in (None, heading)]
    held = ([limit.speed for limit in own if limit.start < at < limit.end] for at in positions)
    return [round(min(speeds) / KMH, 6) if speeds else None for speeds in held]


@pytest.mark.parametrize("word", ["end", "END", "999", "999.0", "999.9", "999,9", "9999.9"])
@pytest.mark.parametrize("heading", ['dir="up"', ""])
def test_the_line_speed_resumes_at_the_end_of_a_restriction(tmp_path, word, heading):
    rows = (0, 50, heading), (2000, 20, heading), (3000, word, heading)
    scenario = read(line_2(tmp_path, *rows))
    assert speeds_at(scenario, 1000, 2500, 4000) == [50, 20, 50]
    assert said(scenario.assumptions, "50 km/h from before")


def test_it_resumes_for_trains_running_down_and_across_a_joint(tmp_path):
    rows = (0, 50, 'dir="up"'), (5000, 20, 'dir="up"'), (5000, "end", 'dir="down"')
    beyond = (1000, "end", 'dir="up"'), (2000, 60, 'dir="down"'), (1000, 30, 'dir="down"')
    scenario = read(line_2(tmp_path, *rows, beyond=beyond))
    assert speeds_at(scenario, 500, 1500, track=1) == [20, 50]
    assert speeds_at(scenario, 5500, 4000, heading="down") == [30, 60]


@pytest.mark.parametrize("seed", range(10))
def test_nested_restrictions_give_the_speeds_that_were_meant(tmp_path, seed):
    rng, in_force, rows, meant = random.Random(seed), [160], [(0, 160, 'dir="up"')], [160]
    for at in range(500, 6000, 500):
        if len(in_force) > 1 and rng.random() < 0.5:
            in_force.pop()
            rows.append((at, "end", 'dir="up"'))
        else:
            in_force.append(in_force[-1] - rng.randint(1, 12))
            rows.append((at, in_force[-1], 'dir="up"'))
        meant.append(in_force[-1])
    assert speeds_at(read(line_2(tmp_path, *rows)), *range(250, 6000, 500)) == meant


def test_an_end_without_a_profile_ends_the_restriction_and_not_the_line_speed(tmp_path):
    rows = (0, 120), (1000, 90), (2000, 20, 'profileRef="works"'), (3000, "end")
    assert speeds_at(read(line_2(tmp_path, *rows)), 1500, 2500, 4000) == [90, 20, 90]


def test_where_a_picked_profile_ends_the_basic_one_holds(tmp_path):
    tilt = 'profileRef="tilt"'
    rows = (0, 100, 'profileRef="normal"'), (0, 160, tilt), (2000, 140, tilt), (3000, "end", tilt)
    scenario = read(line_2(tmp_path, *rows), speed_profile="tilt")
    assert speeds_at(scenario, 1000, 2500, 4000) == [160, 140, 100]


@pytest.mark.parametrize("own", ['maxSpeed="30" isTemporary="true"', 'maxSpeed="30"'])
def test_a_restriction_of_no_profile_holds_whichever_profile_is_picked(tmp_path, own):
    file = line_3(
        tmp_path,
        (0, 6000, 'maxSpeed="100"', '<validForSpeedProfile ref="normal"/>'),
        (0, 6000, 'maxSpeed="140"', '<validForSpeedProfile ref="tilt"/>'),
        (2000, 3000, own, ""),
    )
    assert speeds_at(read(file, speed_profile="tilt"), 1000, 2500) == [140, 30]


@pytest.mark.parametrize(("day", "speed"), [(None, 30), (9, 100), (10, 30), (20, 30), (21, 100)])
def test_a_temporary_limit_holds_while_it_is_valid(tmp_path, day, speed):
    valid = '<isValid from="2030-05-10" to="2030-05-20"/>'
    third = line_3(
        tmp_path,
        (0, 6000, 'maxSpeed="100"', ""),
        (2000, 3000, 'maxSpeed="30" isTemporary="true"', valid),
    )
    period = """<timetable><operatingPeriods>
    <operatingPeriod id="may" startDate="2030-05-10" endDate="2030-05-20"/></operatingPeriods></timetable>"""
    works = 'profileRef="works"'
    second = line_2(tmp_path, (0, 100), (2000, 30, works), (3000, "end", works), more=period)
    second.write_text(
        second.read_text().replace('id="works"', 'id="works" operatingPeriodRef="may"')
    )
    for file in (second, third):
        scenario = read(file, date=day and datetime.date(2030, 5, day))
        assert speeds_at(scenario, 2500) == [speed]
        assert said(scenario.assumptions, "valid only on some days") == (day is None)
        assert said(scenario.warnings, "is not valid on") == (speed == 100)


def running_time(folder, file):
    train = saved(folder, f"<railml>{TRAIN}</railml>", "train.xml")
    return load_run(train, file, Extent()).fastest.duration


FREE_RUN_S = 5000 / 20 + 20 / 0.5
"""From A to B at 72 km/h: speeding up and braking each lose v / 2a."""


def slowed_run_s(metres):
    """With `metres` at half the speed."""
    return FREE_RUN_S + metres / 20 + (20 - 10) ** 2 / (0.5 * 20)


@pytest.mark.parametrize("beyond", [None, ()], ids=["one track", "routed"])
@pytest.mark.parametrize(("part", "metres"), [("head", 50), ("mid", 350), ("end", 350)])
def test_a_limit_for_the_head_ends_when_the_head_has_left_it(tmp_path, beyond, part, metres):
    rise = (3050, 72, 'dir="up"', f'trainRelation="{part}OfTrain"')
    file = line_2(tmp_path, (0, 72, 'dir="up"'), (3000, 36, 'dir="up"'), rise, beyond=beyond)
    assert running_time(tmp_path, file) == approx(slowed_run_s(metres), abs=0.01)


@pytest.mark.parametrize(
    "word", ['endPointValidity="noTrainLengthDelay"', 'refersToTrain="headOfTrain"']
)
def test_a_limit_for_the_head_does_not_lift_one_for_the_train_beneath_it(tmp_path, word):
    sections = [(0, 6000, 'maxSpeed="72"', ""), (3000, 3050, f'maxSpeed="36" {word}', "")]
    assert running_time(tmp_path, line_3(tmp_path, *sections)) == approx(slowed_run_s(50), abs=0.01)
    sections.append((3000, 3020, 'maxSpeed="36"', ""))
    assert running_time(tmp_path, line_3(tmp_path, *sections)) == approx(
        slowed_run_s(320), abs=0.01
    )


@pytest.mark.parametrize("beyond", [None, ()], ids=["one track", "routed"])
@pytest.mark.parametrize(
    ("heading", "speed", "lost"), [("up", 72, 40), ("up", 0, 40), ("down", 72, 0)]
)
def test_a_train_halts_at_a_mandatory_stop(tmp_path, beyond, heading, speed, lost):
    stop = (3000, speed, f'dir="{heading}"', 'mandatoryStop="true"')
    file = line_2(tmp_path, (0, 72), stop, beyond=beyond)
    assert running_time(tmp_path, file) == approx(FREE_RUN_S + lost, abs=0.1)


def test_both_are_planned_with_and_are_kept_in_an_export(tmp_path):
    head = 'trainRelation="headOfTrain"'
    rows = (0, 72), (2000, 36, head), (2050, 72, head), (4000, 72, 'mandatoryStop="true"')
    file = line_2(tmp_path, *rows, beyond=())
    scenario = read(file)
    write_scenario(scenario, tmp_path / "written.railml")
    back = read(tmp_path / "written.railml")
    assert back.infrastructure.tracks == scenario.infrastructure.tracks
    assert not back.warnings
    plan = 'period = "60min"\n[[lines]]\nid = "R"\nformation = "f"\nstops = ["A", "B"]\n'
    project = saved(tmp_path, f'inputs = ["{file.name}"]\n{plan}', "project.toml")
    result = railtakt.run(railtakt.load(project))
    for trajectory in result.plan.trajectories.values():
        (halt,) = trajectory.run.path.movements[0].alignment.mandatory_stops
        assert trajectory.profile.speed_at([halt])[0] < 0.1
        assert trajectory.run.fastest.duration == approx(slowed_run_s(50) + 40, abs=0.1)
