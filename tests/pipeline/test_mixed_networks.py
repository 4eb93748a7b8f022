"""Signalling by track, speed limits by train category, electrification and gauge."""

# ruff: noqa: E501

import numpy as np
import pytest

import railtakt
from railml_cases import VERSION_2, VERSION_3, read, said, saved, write_scenario
from railtakt import InputError, Plugin, PluginError, hookimpl
from railtakt.model import KMH, Equipment, Formation
from railtakt.pipeline.itineraries import itineraries_of
from railtakt.pipeline.loading.project import load
from railtakt.pipeline.runs import runs_of
from railtakt.toolkit.tracks.equipment import equipment_along, speed_limits_for
from railtakt.toolkit.tracks.graph import TrackGraph
from railtakt.toolkit.tracks.possible_ways import PossibleWays
from railtakt_plugins.micro.shortest import Shortest
from sketches import read_sketch
from timetables import QUICK, UNIT, corridor, line, overlaps, project_file, timetabled

STATIONS = ("A", 0), ("B", 10), ("C", 25), ("D", 35)
THROUGH = line("R", "A", "D")
BEACONS = """
from railtakt import Plugin, hookimpl
from railtakt.toolkit.blocking import SignallingOptions, blocking_times

class Beacons(Plugin):
    api_version = 1

    @hookimpl
    def block(self, path, profile, formation):
        rule = lambda entries, *_: entries - 4000
        return blocking_times(path, profile, formation, SignallingOptions(), rule)
"""


def middle(**keys):
    return corridor(*STATIONS, stretches=[{"from": "B", "to": "C", **keys}])


def first_run(folder, sketch, *lines, **keys):
    stages = load(project_file(folder, sketch, *lines, **keys)).stages()
    return stages, runs_of(stages, itineraries_of(stages.scenario, stages.place))[0]


def claims(stages, run, plugin=None):
    """Each resource's first position, start and end."""
    arguments = {"path": run.path, "profile": run.fastest, "formation": run.itinerary.formation}
    got = stages.call("signalling", plugin, **arguments)
    rows = zip(got.from_position, got.start, got.end, strict=True)
    return dict(zip(got.resources, rows, strict=True))


def test_a_run_passes_from_lineside_signals_to_etcs_and_back(tmp_path):
    stages, run = first_run(tmp_path, middle(signalling="etcs-2"), THROUGH)
    mixed, lineside, cab = (claims(stages, run, name) for name in (None, "three-aspect", "etcs-2"))
    assert mixed.keys() == lineside.keys()
    seen = set()
    for resource, (position, start, _) in mixed.items():
        under = {"lineside": lineside[resource][1], "cab": cab[resource][1]}
        assert start in under.values()
        if 0 < position < 9000 or 29_000 < position < 34_000:
            assert start == under["lineside"]
            seen.add("lineside")
        elif 14_000 < position < 24_000:
            assert start == under["cab"] > under["lineside"]
            seen.add("cab")
        elif 9900 < position < 11_000 or 24_900 < position < 26_000:
            assert start == min(under.values())
            seen.add("transition")
    assert len(seen) == 3


@pytest.mark.parametrize("system", ["etcs-2", "moving-block"])
@pytest.mark.parametrize("tracks", [1, 2])
def test_trains_that_turn_and_reverse_across_transitions_keep_apart(tmp_path, system, tracks):
    stations = [(name, km, {"tracks": 3}) for name, km in STATIONS]
    stretches = [{"from": 4.3, "to": "C", "signalling": system}]
    sketch = corridor(*stations, tracks=tracks, stretches=stretches)
    lines = line("R", "A", "B", "C", "D"), line("Back", "B", "C", "A", both_directions=False)
    result = timetabled(tmp_path, sketch, *lines, norms={"max_occupation": 100})
    assert result.status == "ok" and not overlaps(result.plan)
    held = result.plan.trajectories["R-out-1"].stairway.resources
    assert any("@" in name for name in held) == (system == "moving-block")


def test_a_stated_system_holds_everywhere_and_says_so(tmp_path):
    pipeline = QUICK["pipeline"] | {"signalling": "four-aspect"}
    stages, run = first_run(tmp_path, middle(signalling="etcs-2"), THROUGH, pipeline=pipeline)
    assert str(claims(stages, run)) == str(claims(stages, run, "four-aspect"))
    assert said(stages.assumptions, "four-aspect", "in place of", "etcs-2")


def test_a_vendors_system_holds_on_the_tracks_that_the_project_names(tmp_path):
    (tmp_path / "beacons.py").write_text(BEACONS)
    equipment = [{"tracks": ["B-C/*"], "signalling": "beacons.py"}]
    stages, run = first_run(tmp_path, corridor(*STATIONS), THROUGH, equipment=equipment)
    mixed, own, usual = (claims(stages, run, n) for n in (None, "beacons.py", "three-aspect"))
    within = [name for name in mixed if name.startswith("B-C/")]
    assert within and all(mixed[name] == own[name] != usual[name] for name in within)
    assert all(mixed[name] == usual[name] for name in mixed if name.startswith("A-B/"))


def test_an_input_cannot_have_a_python_file_run(tmp_path):
    (tmp_path / "beacons.py").write_text("raise SystemExit")
    stages, run = first_run(tmp_path, middle(signalling="beacons.py"), THROUGH)
    with pytest.raises(InputError, match="may name only an installed plugin"):
        claims(stages, run)
    with pytest.raises(InputError, match='Did you mean "etcs-2"'):
        first_run(tmp_path, middle(signalling="etcs2"), THROUGH)


@pytest.mark.parametrize(
    ("category", "kmh"), [(None, 80), ("other", 80), ("Freight", 50), ("tilting", 110)]
)
def test_a_category_runs_at_its_own_limit(tmp_path, category, kmh):
    sketch = middle(speed=80, category_speeds={"freight": 50, "tilting": 110})
    asked = THROUGH | ({"category": category} if category else {})
    _, run = first_run(tmp_path, sketch, asked)
    assert run.fastest.speed_at([5000, 18_000]) / KMH == pytest.approx([120, kmh])


def test_a_slow_stretch_slows_every_category(tmp_path):
    stretch = {"from": "B", "to": "C", "speed": 60}
    sketch = corridor(*STATIONS, category_speeds={"freight": 90}, stretches=[stretch])
    speeds = [{"tracks": ["C-D/1", "C-D/2"], "speed_limit": 70, "categories": "freight"}]
    _, run = first_run(tmp_path, sketch, THROUGH | {"category": "freight"}, speeds=speeds)
    assert run.fastest.speed_at([5000, 18_000, 30_000]) / KMH == pytest.approx([90, 60, 70])


def with_bypass(**direct):
    sketch = middle(**direct)
    stations = [{"name": n, "km": km} for n, km in (("B", 0), ("X", 12), ("C", 24))]
    sketch["corridors"].append({"name": "Bypass", "tracks": 2, "stations": stations})
    sketch["corridors"][0]["stretches"][0] |= {"from": 12, "to": 20}
    return sketch


NEEDS = [
    ({"electrified": False}, {"electric": True}, "is not electrified"),
    ({"voltages": "25 kV"}, {"voltages": [15_000, 3000]}, "has 25000 V"),
    ({"gauges": [1000, 1668]}, {"gauges": 1435}, "has a gauge of 1000 or 1668 mm"),
]


@pytest.mark.parametrize(("track", "train", "reason"), NEEDS)
def test_a_train_keeps_off_track_that_it_cannot_use(tmp_path, track, train, reason):
    for formation, detours in ((UNIT, False), (UNIT | train, True)):
        stages, run = first_run(
            tmp_path, with_bypass(**track) | {"trains": {"Unit": formation}}, THROUGH
        )
        assert ("X" in [visit.point for visit in run.path.visits]) == detours
        graph = TrackGraph(stages.scenario.infrastructure)
        ways = PossibleWays(graph).open_to(run.itinerary.formation).through(run.itinerary.waypoints)
        assert (ways.length(0).least > 40_000) == detours
    with pytest.raises(InputError, match=f'no way from "A" to "D" suits.*{reason}'):
        first_run(tmp_path, middle(**track) | {"trains": {"Unit": UNIT | train}}, THROUGH)


def test_a_router_that_ignores_electrification_is_caught(tmp_path):
    class Careless(Plugin):
        @hookimpl
        def route(self, itineraries, context):
            diesel = [t.replace(formation=t.formation.replace(electric=False)) for t in itineraries]
            return Shortest().route(diesel, (), 0, False, context)

    sketch = middle(electrified=False) | {"trains": {"Unit": UNIT | {"electric": True}}}
    file = project_file(tmp_path, sketch, THROUGH, pipeline={"routing": "careless"})
    with pytest.raises(PluginError, match="electrification or gauge"):
        railtakt.run(railtakt.load(file, plugins={"careless": Careless()}))


def test_railml_reads_back_what_was_written(tmp_path):
    keys = {"signalling": "moving-block", "voltages": [15_000, 25_000], "gauges": [1435, 1000]}
    sketch = middle(category_speeds={"freight": 50, "tilting": 140}, **keys)
    sketch["corridors"][0]["stretches"].append({"from": 15, "to": 16, "electrified": False})
    needs = {"voltages": 15_000, "gauges": 1435, "categories": ["tilting", "night train"]}
    given = read_sketch(tmp_path, sketch | {"trains": {"Unit": UNIT | needs}})
    write_scenario(given, tmp_path / "written.xml")
    again = read(tmp_path / "written.xml")
    assert not again.warnings
    fields = {"categories", "electric", "voltages", "gauges"}
    before, after = (
        s.rolling_stock.formations[0].model_dump(include=fields) for s in (given, again)
    )
    assert before == after
    for old, new in zip(given.infrastructure.tracks, again.infrastructure.tracks, strict=True):
        assert equipment_along(old) == equipment_along(new)
        for category in ("", "freight", "tilting"):
            assert limits(old, category) == pytest.approx(limits(new, category))


def limits(track, category):
    own = speed_limits_for(track, [category])
    places = np.linspace(0, track.length, 21)[1::2]
    return [min(x.speed for x in own if x.start <= at < x.end) / KMH for at in places]


def test_railml_2_changes_hold_across_joints_but_not_onto_branches(tmp_path):
    changes = """<trainProtectionChanges>
      <trainProtectionChange id="t1" pos="500" trainProtectionSystem="ETCS Level 2"/>
      <trainProtectionChange id="t2" pos="2500" trainProtectionSystem="PZB"/></trainProtectionChanges>
     <electrificationChanges><electrificationChange id="el1" pos="0" type="overhead" voltage="15000"/>
      <electrificationChange id="el2" pos="2500" type="none"/></electrificationChanges>
     <gaugeChanges><gaugeChange id="ga" pos="0" value="1435"/></gaugeChanges><platformEdges>"""
    text = VERSION_2.replace("<platformEdges>", changes)
    text = text.replace('power="1"', 'power="1" powerType="electric" voltage="15000"')
    freight = '<speedChange id="v3" pos="0" vMax="50" trainCategory="freight"/></speedChanges>'
    scenario = read(saved(tmp_path, text.replace("</speedChanges>", freight)))
    main, far, spur = scenario.infrastructure.tracks
    wired = {"electrified": True, "voltages": [15_000], "gauges": [1.435]}
    assert equipment_along(main) == [
        Equipment(start=0, end=500, **wired),
        Equipment(start=500, end=2500, signalling="etcs-2", **wired),
        Equipment(start=2500, end=3000, electrified=False, gauges=[1.435]),
    ]
    assert equipment_along(far)[0].electrified is False and not spur.equipment
    assert (limits(main, "")[0], limits(main, "freight")[0]) == pytest.approx((72, 50))
    formation: Formation = scenario.rolling_stock.formations[0]
    assert formation.electric and formation.voltages == (15_000,)


def test_railml_3_sections_are_read(tmp_path):
    place = """<linearLocation id="l{0}"><associatedNetElement netElementRef="a"
      keepsOrientation="true" posBegin="0" posEnd="400"/></linearLocation>"""
    sections = f"""<functionalInfrastructure><electrifications>
      <electrificationSection id="el" contactLineType="overhead">{place.format(1)}
       <electrificationSystemRef ref="ac"/></electrificationSection></electrifications>
      <trackGauges><trackGauge id="ga" nominalGauge="1.435">{place.format(2)}</trackGauge></trackGauges>"""
    system = '<electrificationSystems><electrificationSystem id="ac" voltage="25000"/>'
    text = VERSION_3.replace("<functionalInfrastructure>", sections)
    text = text.replace("<positioning>", f"{system}</electrificationSystems><positioning>")
    (track,) = (t for t in read(saved(tmp_path, text)).infrastructure.tracks if t.equipment)
    assert equipment_along(track)[0] == Equipment(
        start=0, end=400, electrified=True, voltages=[25_000], gauges=[1.435]
    )
