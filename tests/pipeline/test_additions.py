"""What a project file adds to, or corrects in, its infrastructure."""

import random

import pytest

import railtakt
from railml_cases import VERSION_2, said, saved


@pytest.fixture
def layout(tmp_path):
    def load(keys):
        saved(tmp_path, VERSION_2)
        project = saved(tmp_path, f'inputs = ["file.xml"]\n{keys}', "project.toml")
        return railtakt.load(project).scenario.infrastructure

    return load


def test_a_point_is_new_or_gains_a_track(layout):
    added = layout("""points = [
        { name = "Yard", track = "spur", platform = [100, 300] },
        { name = "Yard", track = 1, position = 1200 },
        { name = "Bo\u0308blingen", track = "spur" },
    ]""")
    places = {one.id: [(o.track, o.position) for o in one.places] for one in added.points}
    assert places["Yard"] == [("spur", 200), ("main", 1200)]
    assert places["B"] == [("far", 200), ("spur", 250)]
    assert [(o.point, o.start, o.end) for o in added.platforms[1:]] == [("Yard", 100, 300)]


@pytest.mark.parametrize("seed", range(5))
def test_the_last_speed_given_for_a_place_and_direction_holds(layout, seed):
    rng, entries = random.Random(seed), []
    cells = {(n, way): 72 if n < 20 else 108 for n in range(30) for way in ("up", "down")}
    for speed in rng.sample(range(20, 200), 6):
        (low, high), way = sorted(rng.sample(range(31), 2)), rng.choice(["up", "down", None])
        entries.append(f'[[speeds]]\ntracks = ["main"]\nspeed_limit = {speed}')
        entries.append(
            f"stretch = [{low * 100}, {high * 100}]" + f'\ndirection = "{way}"' * bool(way)
        )
        cells |= {key: speed for key in cells if low <= key[0] < high and way in (None, key[1])}
    limits = layout("\n".join(entries)).tracks[0].speed_limits
    for (n, way), speed in cells.items():
        own = [o for o in limits if o.start < n * 100 + 50 < o.end and o.direction in (None, way)]
        assert [round(one.speed * 3.6) for one in own] == [speed]


def test_faulty_additions_are_reported_together(layout):
    with pytest.raises(railtakt.InputError) as error:
        layout("""points = [{ name = "X", track = "spurr" },
        { name = "X", track = "far", position = 1500 }]
        speeds = [{ tracks = ["far"], speed_limit = 40, stretch = [0, 2000] }]""")
    assert said(error.value.problems, "points 1", 'Did you mean "spur"')
    assert said(error.value.problems, "points 2", "ends at 1000 m")
    assert said(error.value.problems, "speeds 1", "before 2000")


def test_signals_and_joins_correct_any_input(layout):
    before = layout("")
    after = layout(f"""
        joins = [{{ tracks = ["spur", "far"], ends = ["end", "end"], speed_limit = 36 }}]
        signals = [{{ remove = ["{before.signals[0].id}"] }},
                   {{ track = "far", position = 10, direction = "both", kind = "distant" }}]""")
    *kept, new = after.signals
    assert kept == list(before.signals[1:])
    assert (new.track, new.position, new.direction, new.is_main) == ("far", 10, None, False)
    link = after.joints[-1]
    assert (link.one.position, link.other.position, link.speed_limit) == (500, 1000, 10)
