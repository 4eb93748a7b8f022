"""How railways that are built from sketches are divided into corridors."""

import numpy as np
import pytest

import railtakt
from railtakt_plugins.formats.report.diagrams.compression import CompressionDiagram
from railtakt_plugins.formats.report.timetable import ReportTimetable
from sketches import write_project
from stairways import stages_for

RAILCAR = {"length": 75, "mass": 140, "max_speed": 120, "tractive_effort": 130, "power": 1300}
LAYOUTS = {"A": {"tracks": 2}, "H": {"kind": "halt"}, "L": {"tracks": 2}, "Z": {"tracks": 2}}


def timetabled(folder, names, corridor=None, line=None, layouts=None, **keys):
    """An hourly line over stations 5 km apart: H is a halt, L a loop, and A and Z the termini."""
    names, layouts = names.split(), LAYOUTS | (layouts or {})
    stations = [{"name": name, "km": 5 * n, **layouts[name[0]]} for n, name in enumerate(names)]
    sketch = {
        "corridors": [{"name": "Valley", "tracks": 1, "stations": stations} | (corridor or {})],
        "trains": {"Railcar": RAILCAR},
    }
    project = write_project(
        folder,
        sketch,
        period="60min",
        lines=[{"id": "R", "formation": "Railcar", "stops": names} | (line or {})],
        budget={"work": 0.1, "threads": 1},
        pipeline={"evaluators": [], "tuning": []},
        **keys,
    )
    return railtakt.run(railtakt.load(project))


def corridors(areas):
    return {area.name: area for area in areas if area.kind == "corridor"}


def recompressed(result, layout=None, **options):
    scenario = result.scenario.replace(infrastructure=layout or result.scenario.infrastructure)
    return stages_for({"occupation": options}, scenario).call("compression", plan=result.plan)


def seconds_on(plan, resources):
    """From each train's first claim among the resources to its last release, summed."""
    total = 0
    for trajectory in plan.trajectories.values():
        stairway = trajectory.stairway
        rows = np.isin(stairway.resources, list(resources))
        total += stairway.end[rows].max() - stairway.start[rows].min()
    return total


@pytest.fixture(scope="module")
def valley(tmp_path_factory):
    return timetabled(tmp_path_factory.mktemp("valley"), "A H1 L1 H2 H3 L2 L3 H4 Z")


def test_single_track_is_compressed_from_one_loop_to_the_next(valley):
    sections = corridors(valley.plan.occupations)
    assert valley.status == "ok"
    assert list(sections) == ["A – L1", "L1 – L2", "L2 – L3", "L3 – Z"]
    # Opposing trains take turns in a section, so it needs the sum of their times in it.
    for section in sections.values():
        assert section.seconds == pytest.approx(seconds_on(valley.plan, section.resources))


def test_named_corridor_replaces_the_sections_over_its_track(valley):
    areas = recompressed(valley, corridors=[{"points": ["L2", "A"], "name": "Upper valley"}])
    assert list(corridors(areas)) == ["Upper valley", "L2 – L3", "L3 – Z"]


def test_what_a_named_corridor_leaves_of_a_section_is_still_judged(valley):
    areas = recompressed(valley, corridors=[{"points": ["H1", "H2"]}])
    assert list(corridors(areas)) == ["H1 – H2", "A – H1", "H2 – L2", "L2 – L3", "L3 – Z"]
    used = {
        name for train in valley.plan.trajectories.values() for name in train.stairway.resources
    }
    assert {name for area in areas for name in area.resources} == used


def test_loop_with_a_closed_track_is_no_crossing_station(tmp_path):
    result = timetabled(tmp_path, "A L1 L2 Z", possessions=[{"tracks": ["L1/1"], "closed": True}])
    assert list(corridors(result.plan.occupations)) == ["A – L2", "L2 – Z"]


@pytest.mark.parametrize("both_directions", [True, False])
@pytest.mark.parametrize(
    ("corridor", "expected"),
    [
        ({"tracks": 1}, ["A – L1", "L1 – L2", "L2 – L3", "L3 – Z"]),
        ({"tracks": 2}, ["A – Z"]),
        (
            {"tracks": 2, "stretches": [{"from": "L2", "to": "L3", "tracks": 1}]},
            ["A – L2", "L2 – L3", "L3 – Z"],
        ),
    ],
)
def test_only_single_track_is_divided_with_or_without_main_directions(
    tmp_path, corridor, expected, both_directions
):
    result = timetabled(tmp_path, "A L1 L2 H L3 Z", corridor, {"both_directions": both_directions})
    assert list(corridors(result.plan.occupations)) == expected
    layout = result.scenario.infrastructure
    tracks = [track.replace(main_direction=None) for track in layout.tracks]
    assert list(corridors(recompressed(result, layout.replace(tracks=tracks)))) == expected


def test_double_track_that_is_worked_as_single_is_divided(tmp_path):
    works = [{"tracks": ["L1-L2/1"], "closed": True}]
    result = timetabled(tmp_path, "A L1 L2 L3 Z", {"tracks": 2}, possessions=works)
    assert list(corridors(result.plan.occupations)) == ["A – L1", "L1 – L2", "L2 – Z"]


@pytest.mark.parametrize("line", [{}, {"turns_at": []}])
def test_standing_at_a_terminus_counts_against_the_station_but_not_the_line(tmp_path, line):
    def occupations(seconds):
        norms = {"turnaround": [seconds, 3300], "dwell": [seconds, seconds]}
        stubs = {"A": {"tracks": 1}, "Z": {"tracks": 1}}
        result = timetabled(tmp_path, "A Z", line=line, layouts=stubs, norms=norms)
        return result, {area.name: area for area in result.plan.occupations}

    (_, short), (result, long) = occupations(120), occupations(420)
    assert long["A – Z"].seconds == pytest.approx(short["A – Z"].seconds, abs=0.1)
    assert long["Z"].seconds >= short["Z"].seconds + 299
    claims, start = CompressionDiagram(ReportTimetable(result)).pushed(long["A – Z"])
    drawn = (start + claims.end - claims.spare - claims.start).max() - start.min()
    assert drawn == pytest.approx(long["A – Z"].seconds, abs=0.1)
