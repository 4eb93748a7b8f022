"""The hubs study on Liebchen's triangle, and its search against brute force."""

import json
import math
import random
from itertools import combinations, product

import pytest

import railtakt
from internals import loaded_of
from railtakt.pipeline.jobs.hubs import study_hubs
from railtakt_plugins.studies.hubs.links import HubLink, TimeToFit
from railtakt_plugins.studies.hubs.systems import largest_systems, least_upgrade, odd_cycle
from timetables import corridor, line, project, project_file

CHOSEN = {"hubs": {"stations": ["A", "B", "C"]}}


def triangle(*kilometres):
    """At 120 km/h with the least supplement, 45 km take nearly 25 minutes."""
    sides = [
        corridor((one, 0), (other, km), name=one + other, block_length=4000)
        for (one, other), km in zip(("AB", "BC", "CA"), kilometres, strict=True)
    ]
    for side in sides[:2]:
        side["corridors"][0]["stations"][1]["tracks"] = 4
    sides[0]["corridors"][0]["stations"][0]["tracks"] = 4
    sides[2]["corridors"][0]["stations"].insert(1, {"name": "M", "km": 20, "kind": "halt"})
    sketch = sides[0] | {"corridors": [side["corridors"][0] for side in sides]}
    by_m = line("CA", "C", {"point": "M", "stop": False}, "A")
    return sketch, line("AB", "A", "B"), line("BC", "B", "C"), by_m


def studied(folder, *kilometres):
    loaded = project(folder, *triangle(*kilometres), plugins=CHOSEN)
    return study_hubs(loaded_of(loaded), compare=False).evaluations["hubs"]


def test_a_triangle_of_sides_just_under_half_a_period_admits_two_hubs_and_not_three(tmp_path, cli):
    file = project_file(tmp_path, *triangle(45, 45, 45))
    answer = cli("hubs", file, "A", "B", "C", "--json", "--out", tmp_path / "out")
    found = json.loads(answer.out)
    assert answer.code == 0
    assert all(20 * 60 < link["running_s"] < 27 * 60 for link in found["links"])
    assert [row["hub"] for row in found["stations"]] == ["zero", "half", None]
    assert len(found["systems"]) == 3
    assert {link["line"] for link in found["cycle"]} == {"AB", "BC", "CA"}
    assert [row["status"] for row in found["comparison"]] == ["ok", "ok"]
    # Every journey is direct, so no timetable beats the mean running time.
    direct = sum(link["running_s"] for link in found["links"]) / 6
    assert found["kpis"]["free_travel_time_s"] == pytest.approx(direct, abs=5)
    assert found["kpis"]["hub_travel_time_s"] >= direct - 1
    trains = {train.id: train for train in railtakt.model.Result.load(tmp_path / "out").plan.trains}
    assert 90 <= trains["AB-out-1"].calls[0].departure <= 300
    assert 1499 <= trains["AB-out-1"].calls[-1].arrival <= 1711


def test_no_timetable_makes_a_hub_of_the_third_corner(tmp_path):
    hubs = [{"at": "A"}, {"at": "B", "kind": "half"}, {"at": "C"}]
    result = railtakt.run(project(tmp_path, *triangle(45, 45, 45), hubs=hubs))
    assert result.status == "infeasible"
    assert "place in the hub" in " ".join(result.causes)


def test_a_link_must_lose_what_it_takes_beyond_its_half_periods(tmp_path):
    found = studied(tmp_path, 45, 45, 115)
    for name, _, _, running, joins, to_lose, *_ in found.tables["links"].rows:
        assert joins == ("none" if name == "CA" else "opposite")
        assert to_lose == pytest.approx(running + 300 - 3600 if name == "CA" else 0, abs=0.01)
    assert [row[3] for row in found.tables["stations"].rows] == ["zero", "half", "zero"]


def test_the_projects_hubs_give_the_interval_and_the_time_to_change(tmp_path):
    """At 30 minutes from meeting to meeting, each side of the triangle is a whole interval."""
    hubs = [{"at": name, "interval": "30min"} for name in "ABC"]
    hubs[2]["time"] = ["2min", "9min"]
    sketch, *lines = triangle(45, 45, 45)
    result = study_hubs(loaded_of(project(tmp_path, sketch, *lines, hubs=hubs)), compare=False)
    assert [row[2:] for row in result.evaluations["hubs"].tables["stations"].rows] == [
        ("zero", "zero", 1800, 180, 600)
    ] * 3
    assert 'asks otherwise at "C"' in result.warnings[-1]


@pytest.mark.parametrize("seed", range(10))
def test_the_search_agrees_with_brute_force(seed):
    chance, stations = random.Random(seed), "ABCDE"
    links = [
        HubLink("L", one, other, (), 0, (TimeToFit(same, 0), TimeToFit(opposite, 0)))
        for one, other in chance.sample(list(combinations(stations, 2)), 6)
        for same, opposite in [chance.choice([(0, 70), (math.inf, 0), (40, 0), (0, 0)])]
    ]

    def loss(kinds):
        joined = (link for link in links if {link.start, link.end} <= kinds.keys())
        return sum(link.fits[kinds[link.start] ^ kinds[link.end]].lose for link in joined)

    choices = [
        {name: kind for name, kind in zip(stations, kinds, strict=True) if kind is not None}
        for kinds in product((0, 1, None), repeat=len(stations))
    ]
    most = max(len(kinds) for kinds in choices if not loss(kinds))
    systems = list(largest_systems(stations, links, 10))
    assert {frozenset(kinds) for kinds in systems} == {
        frozenset(kinds) for kinds in choices if len(kinds) == most and not loss(kinds)
    }
    assert not any(map(loss, systems))
    assert bool(odd_cycle(links)) == (most < len(stations))
    upgrade = least_upgrade(stations, links)
    least = min(loss(kinds) for kinds in choices if len(kinds) == len(stations))
    assert (loss(upgrade) if upgrade else math.inf) == least
