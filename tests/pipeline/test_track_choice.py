import random

import numpy as np
import pytest

import railtakt
from internals import every_choice
from railtakt.model import Schedule
from railtakt.pipeline.routes.chosen import chosen_runs
from railtakt.pipeline.runs import runs_of
from railtakt.pipeline.verification.micro import path_faults
from timetables import QUICK, calls, corridor, line, overlaps, project

CHOOSING = QUICK["pipeline"] | {"solver": "tcfpesp"}
ONE_WAY, FOUR = {"both_directions": False}, {"tracks": 4}
WIDE = corridor(
    *((name, 5 * km, FOUR) for km, name in enumerate("ABCD")),
    stretches=[{"from": "C", "to": "D", "tracks": 4}, {"from": 3, "to": 12, "gradient": 5}],
)


@pytest.fixture(scope="module")
def wide(tmp_path_factory):
    return every_choice(
        project(tmp_path_factory.mktemp("wide"), WIDE, line("R", "A", "B", "D")), any_detour=True
    )


def test_a_service_that_is_infeasible_on_the_routed_tracks_runs_on_chosen_ones(tmp_path):
    sketch = corridor(("A", 0), ("B", 6, FOUR | {"switch_speed": 25}), ("C", 12))
    lines = [line(name, "A", {"point": "B", "dwell": "31min"}, "C", **ONE_WAY) for name in "XY"]
    loaded = project(tmp_path, sketch, *lines, pipeline=CHOOSING)
    stages, _, network = every_choice(loaded)
    fixed = stages.call(
        "solver", "cp-sat", network=network.on_tracks(), budget=stages.budget, start=None
    )
    assert fixed.status == "infeasible"
    result = railtakt.run(loaded)
    assert (result.status, [one.action for one in result.rounds]) == ("ok", ["start"])
    assert calls(result, "X-out-1")[1].track != calls(result, "Y-out-1")[1].track
    assert not overlaps(result.plan)
    assert any(result.plan.schedule.windows)


def test_there_is_one_choice_for_each_direction_at_each_station(wide):
    places = sorted((choice.trains[0], choice.place) for choice in wide[2].choices)
    assert places == [(train, point) for train in ("R-back-1", "R-out-1") for point in "ABCD"]


def random_tracks(network, chance):
    """Tracks that join up, found by changing one choice of each broken tie until none is left."""
    rows, tracks = network.activities, [chance.randrange(len(c.tracks)) for c in network.choices]
    ties = [network.conditions[number] for number in rows.condition[rows.upper < rows.lower]]
    while broken := [tie for tie in ties if tie.met(network.choices, tracks)]:
        choice = chance.choice(chance.choice(broken).choices)
        tracks[choice] = chance.randrange(len(network.choices[choice].tracks))
    return tracks


def test_chosen_tracks_give_the_paths_that_routing_finds_over_them(wide):
    stages, runs, network = wide
    chance, compared = random.Random(1), 0
    while compared < 8:
        tracks = random_tracks(network, chance)
        schedule = Schedule(times=np.zeros(len(network.events), int), tracks=tracks)
        chosen = chosen_runs(stages, runs, network, schedule)
        paths = {run.itinerary.train: [run.path] for run in chosen}
        assert not list(path_faults(paths, [run.itinerary for run in runs]))
        for choice, track in zip(network.choices, tracks, strict=True):
            for train in choice.trains:
                assert choice.tracks[track] in [
                    s.track for s in paths[train][0].movements[0].stretches
                ]
        for run, routed in zip(
            chosen, runs_of(stages, list(map(over_its_tracks, chosen))), strict=True
        ):
            (own,), (other,) = run.path.movements, routed.path.movements
            if len({stretch.track for stretch in own.stretches}) < len(own.stretches):
                continue  # it leaves a track and comes back, which `via` cannot say
            compared += 1
            assert own.stretches == other.stretches
            for name, key in (("sections", "end"), ("signals", "position")):
                found, wanted = (
                    [getattr(one, key) for one in getattr(m, name)] for m in (own, other)
                )
                assert found == pytest.approx(wanted)
            assert run.fastest.duration == pytest.approx(routed.fastest.duration, abs=0.05)


def over_its_tracks(run):
    via = [stretch.track for stretch in run.path.movements[0].stretches]
    tracks = {visit.point: visit.track for visit in run.path.visits}
    pinned = [one.replace(track=tracks[one.point], via=via) for one in run.itinerary.waypoints]
    return run.itinerary.replace(waypoints=pinned)
