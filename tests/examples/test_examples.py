"""The example projects are what their descriptions say."""

from collections import Counter

import pytest

from railtakt import load, run
from railtakt.examples import names, write_example
from railtakt.model import InputError, find
from sketches import route_lines, used_resources
from timetables import overlaps


def example(name, folder):
    write_example(name, folder)
    return load(folder)


def trains_an_hour(project):
    assert project.scenario.service.period == 3600
    counts = Counter()
    for line in project.scenario.service.lines:
        kind = "freight" if line.formation == "Freight" else "passenger"
        counts[kind] += line.frequency * (1 + line.both_directions)
    return counts


def test_an_unknown_example_lists_the_choices(tmp_path):
    assert {"national", "regional", "single-line"} <= set(names())
    with pytest.raises(InputError, match="national, regional"):
        write_example("xyz", tmp_path)


def test_an_edited_file_is_not_overwritten(tmp_path):
    write_example("single-line", tmp_path)
    (tmp_path / "sketch.toml").write_text("mine")
    with pytest.raises(InputError, match="not the example's"):
        write_example("single-line", tmp_path)
    assert (tmp_path / "sketch.toml").read_text() == "mine"


def test_single_line_trains_take_different_tracks_at_the_loop(tmp_path):
    paths = route_lines(example("single-line", tmp_path)).values()
    tracks = {visit.track for path in paths for visit in path.visits if visit.point == "Mill Cross"}
    assert tracks == {"Mill Cross/1", "Mill Cross/2"}


def test_regional_has_its_stated_size(tmp_path):
    project = example("regional", tmp_path)
    assert len(project.scenario.infrastructure.points) == 28
    assert trains_an_hour(project) == {"passenger": 40, "freight": 1}
    assert len(used_resources(*route_lines(project).values())) >= 600


def test_metro_fills_its_trunk_and_needs_both_tracks_of_each_terminus(tmp_path):
    write_example("metro", tmp_path)
    bare = ["budget.work=0.2", "budget.threads=1", "pipeline.tuning=[]", "pipeline.evaluators=[]"]
    result = run(load(tmp_path, bare))
    assert (result.status, overlaps(result.plan)) == ("ok", [])
    assert "reroute" in [done.action for done in result.rounds]
    (trunk,) = (area for area in result.plan.occupations if area.name == "Westgate – Eastgate")
    assert 75 <= trunk.percent <= 90
    assert len({train.calls[0].track for train in result.plan.trains}) == 6 * 2
    assert not [text for text in result.warnings if "main direction" in text]


def test_national_is_connected_and_has_lines_through_several_hubs(tmp_path):
    project = example("national", tmp_path)
    points, service = project.scenario.infrastructure.points, project.scenario.service
    assert not project.scenario.warnings
    assert len(points) >= 280
    assert trains_an_hour(project)["passenger"] >= 400
    stops = {line.id: {stop.point for stop in line.stops} for line in service.lines}
    assert set().union(*stops.values()) <= {point.id for point in points}
    assert max(sum(name.startswith("Carrow") for name in own) for own in stops.values()) == 5
    for one in service.connections:
        assert find(points, one.at, "point").id in stops[one.from_line] & stops[one.to_line]
