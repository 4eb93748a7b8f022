"""Everything that uses headway norms agrees, on sections of one to four tracks."""

import json
import random
from itertools import combinations, product

import pytest

from drawings import Board
from railtakt import Plugin, PluginError, hookimpl
from railtakt import model as m
from railtakt.model.settings import Settings
from railtakt.pipeline.assessment import assess
from railtakt.pipeline.stages import Stages
from railtakt.pipeline.verification.headways import headway_faults
from railtakt.toolkit.conflicts.track_assignment import best_tracks
from railtakt.toolkit.delays.sources import PlanGraphs
from railtakt_plugins.formats.mesoscopic.assembly import mesoscopic_network
from railtakt_plugins.formats.mesoscopic.schema import Mesoscopic
from railtakt_plugins.formats.netzgrafik.options import DrawingOptions
from railtakt_plugins.formats.netzgrafik.reading import scenario_of

HEADWAY, MARGIN, PERIOD = 3, 1, 60
"""In minutes, as are the trips: a way such as "AB", a departure and a running time."""
TRACKS = {1: ("1", "1"), 2: ("1", "2"), 3: ("12", "23"), 4: ("12", "34")}
"""For each number of tracks, those from A to B and those from B to A."""


def fits_by_brute_force(trips, tracks):
    def may_follow(first, second, later):
        start, end = second[1] + later, second[1] + later + second[2]
        if first[0] != second[0]:
            return start >= first[1] + first[2] + MARGIN
        return start >= first[1] + HEADWAY and end >= first[1] + first[2] + HEADWAY

    def apart(a, b):
        return all(may_follow(a, b, n) or may_follow(b, a, -n) for n in (-PERIOD, 0, PERIOD))

    pairs = [(i, j) for (i, a), (j, b) in combinations(enumerate(trips), 2) if not apart(a, b)]
    choices = product(*(TRACKS[tracks][way == "BA"] for way, *_ in trips))
    return any(all(taken[i] != taken[j] for i, j in pairs) for taken in choices)


def checked(trips, tracks, plugins=None, **pipeline):
    trains = [
        m.Train(
            id=f"T{number}",
            line=f"T{number}",
            calls=(
                m.Call(point=way[0], departure=60 * leaves),
                m.Call(point=way[1], arrival=60 * (leaves + minutes)),
            ),
        )
        for number, (way, leaves, minutes) in enumerate(trips)
    ]
    headways = {"sections": [{"points": ["A", "B"], "tracks": tracks}]}
    scenario = m.Scenario(timetable=trains, service=m.Service(period=3600, headways=headways))
    settings = Settings(inputs=["."], period=3600, pipeline={"evaluators": ["cui"], **pipeline})
    return assess(Stages(settings, "project.toml", scenario, objects=plugins))


def fits_as_a_drawing(trips, tracks):
    board = Board("AB", platforms=10)
    for way, leaves, minutes in trips:
        board.run(way, leaves, travel=minutes, direction="one_way")
    drawn = scenario_of(json.dumps(board.data), "a.json", DrawingOptions(section_tracks=tracks))
    return not len(drawn.network.violated(drawn.schedule))


def fits_the_mesoscopic_model(trips, tracks):
    lines = [
        {"id": str(n), "stops": [way[0], {"point": way[1], "run": [60 * minutes] * 2}]}
        for n, (way, _, minutes) in enumerate(trips)
    ]
    model = Mesoscopic(
        period=3600,
        resolution=60,
        points=[{"name": "A"}, {"name": "B"}],
        sections=[{"points": ["A", "B"], "tracks": tracks}],
        lines=[line | {"both_directions": False} for line in lines],
    )
    network = mesoscopic_network(model, [].append, [].append)
    rows, times = network.activities, [trips[int(event.line)][1] for event in network.events]
    for row in (rows.kind == m.ActivityKind.RUN).nonzero()[0]:
        times[rows.head[row]] = times[rows.tail[row]] + rows.lower[row]
    schedule = m.Schedule(times=[time % PERIOD for time in times])
    return not len(network.violated(schedule.replace(tracks=best_tracks(network, schedule))))


def passes_on_delay_within_the_norms(result):
    """Whether each train that waits for another is a whole headway or crossing margin behind."""
    graph = PlanGraphs(result.plan, result.scenario).precedences()
    return all(
        graph.minimum[arc] == 60 * (HEADWAY if tail.kind == head.kind else MARGIN)
        for arc in (graph.kind == m.ActivityKind.HEADWAY).nonzero()[0]
        for tail, head in [(graph.events[graph.tail[arc]], graph.events[graph.head[arc]])]
    )


@pytest.mark.parametrize("tracks", TRACKS)
def test_all_users_of_the_norms_agree_with_brute_force(tracks):
    chance, answers = random.Random(tracks), []
    for _ in range(30):
        trips = [
            (chance.choice(["AB", "BA"]), chance.randrange(45, 72) % 60, chance.choice([4, 5, 15]))
            for _ in range({1: 2, 2: 4, 3: 6, 4: 8}[tracks])
        ]
        fits, result = fits_by_brute_force(trips, tracks), checked(trips, tracks)
        verified = not any(headway_faults([], result.plan, result.scenario.service.headways))
        others = fits_as_a_drawing(trips, tracks), fits_the_mesoscopic_model(trips, tracks)
        assert (result.status == "ok", verified, *others) == (fits,) * 4, trips
        if fits:
            assert result.kpis["max_cui_percent"] <= 100, trips
            assert passes_on_delay_within_the_norms(result), trips
        answers.append(fits)
    assert 5 <= sum(answers) <= 25


def test_on_three_tracks_only_the_trains_that_need_the_middle_one_take_it():
    trips = [("AB", 0, 15), ("AB", 5, 4), ("BA", 30, 15), ("BA", 35, 4), ("AB", 50, 15)]
    rows = checked(trips, 3).evaluations["cui"].tables["sections"].rows
    assert sorted(row[:4] for row in rows) == [
        ("A – B", "track 2", 2, 2 * 60 * (4 + MARGIN)),
        ("A → B", "track 1", 2, 2 * 60 * HEADWAY),
        ("B → A", "track 3", 1, 60 * HEADWAY),
    ]


def test_a_slow_train_may_be_overtaken_twice_on_four_tracks():
    assert checked([("AB", 0, 4), ("AB", 4, 4), ("AB", 2, 15), ("AB", 8, 4)], 4).status == "ok"
    assert checked([("AB", 0, 30), ("AB", 4, 20), ("AB", 8, 4)], 4).status == "conflicts"


def test_a_detector_that_misses_a_headway_is_named():
    class Blind(Plugin):
        @hookimpl
        def detect_headways(self):
            return []

    with pytest.raises(PluginError, match=r'"blind".* misses that T0 and T1 are too close'):
        checked([("AB", 0, 5), ("AB", 2, 5)], 2, {"blind": Blind()}, headway_detection="blind")
