"""Double track that is signalled both ways and has no main direction."""

import pytest

from internals import stages_of
from railtakt.pipeline.itineraries import itineraries_of
from timetables import corridor, line, project

SKETCH = corridor(*((name, 5 * number, {"tracks": 4}) for number, name in enumerate("ABCDE")))
LINES = line("X", *"ABCDE"), line("Y", "E", "B"), line("Z", "A", "C", "D"), line("W", "D", "B")


@pytest.mark.parametrize("lines", [LINES, LINES[::-1]], ids=["listed", "reversed"])
def test_opposing_trains_keep_to_their_own_tracks(tmp_path, lines):
    stages = stages_of(project(tmp_path, SKETCH, *lines))
    layout = stages.scenario.infrastructure
    tracks = [track.replace(main_direction=None) for track in layout.tracks]
    stages = stages.on(stages.scenario.replace(infrastructure=layout.replace(tracks=tracks)))
    paths = stages.call("routing", itineraries=itineraries_of(stages.scenario, "project.toml"))
    sides = {
        (stretch.track[-1], stretch.end > stretch.start)
        for (path,) in paths.values()
        for stretch in path.movements[0].stretches
        if "-" in stretch.track.partition("/")[0]
    }
    assert sides in ({("1", True), ("2", False)}, {("1", False), ("2", True)})
    assert any("no main direction" in sentence for sentence in stages.assumptions)


def test_nothing_is_assumed_where_the_directions_are_given(tmp_path):
    stages = stages_of(project(tmp_path, SKETCH, *LINES))
    stages.call("routing", itineraries=itineraries_of(stages.scenario, "project.toml"))
    assert not any("no main direction" in sentence for sentence in stages.assumptions)
