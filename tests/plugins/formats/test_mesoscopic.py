import csv
import json
import random

import numpy as np
import pytest

from networks import solve
from railtakt.model import ActivityKind as Kind
from railtakt.model import InputError, Schedule
from railtakt.toolkit.files.toml_text import as_toml
from railtakt.toolkit.network.activity_list import rows_of
from railtakt_plugins.formats.mesoscopic.assembly import mesoscopic_network
from railtakt_plugins.formats.mesoscopic.schema import Mesoscopic

PERIOD = 20
NORMS = {"headway": 1, "crossing_margin": 1, "reoccupation": 1}


def model(points, sections, *lines, **keys):
    """`points` and `sections` give the numbers of tracks, as in {"A": 2} and {"AB": 1}."""
    return {
        "period": PERIOD,
        "resolution": 1,
        "norms": NORMS,
        "points": [{"name": name} | ({"tracks": n} if n else {}) for name, n in points.items()],
        "sections": [{"points": list(ends), "tracks": n} for ends, n in sections.items()],
        "lines": list(lines),
        **keys,
    }


def line(name, points, run, dwell=(0, 0), **keys):
    stops = [{"point": point, "run": list(run), "dwell": list(dwell)} for point in points[1:]]
    return {"id": name, "stops": [points[0], *stops], "both_directions": False, **keys}


def built(*arguments, **keys):
    data = Mesoscopic.model_validate(model(*arguments, **keys))
    return mesoscopic_network(data, lambda _: None, lambda _: None)


def allowed(network):
    """The times of the two trains' own events in every schedule on the first tracks."""
    rows, times = network.activities, np.zeros((PERIOD, len(network.events)), int)
    times[:, [event.line == "Y" for event in network.events]] = np.arange(PERIOD)[:, None]
    for row in (row for row in rows_of(rows) if row.kind in (Kind.RUN, Kind.DWELL)):
        steps = np.arange(row.lower, row.upper + 1)
        times = np.repeat(times, len(steps), axis=0)
        times[:, row.head] = times[:, row.tail] + np.tile(steps, len(times) // len(steps))
    slack = (times[:, rows.head] - times[:, rows.tail] - rows.lower) % PERIOD
    own = [event.visit is not None for event in network.events]
    every = set(map(tuple, times[:, own].tolist()))
    return every, set(
        map(tuple, times[(slack <= rows.upper - rows.lower).all(axis=1)][:, own].tolist())
    )


def in_any_period(clash, x_in, x_out, y_in, y_out):
    return any(clash(x_in, x_out, y_in + lap, y_out + lap) for lap in range(-40, 41, PERIOD))


def too_close(margin):
    return lambda a, b, c, d: c < b + margin and a < d + margin


@pytest.mark.parametrize("seed", range(8))
def test_headways_forbid_exactly_overtaking_meeting_and_nested_dwells(seed):
    chance = random.Random(seed)
    margin = chance.randint(1, 2)
    x, y = (
        (low, low + chance.randint(0, 6)) for low in (chance.randint(1, 7), chance.randint(1, 3))
    )
    norms = dict.fromkeys(NORMS, margin)

    def overtakes(a, b, c, d):
        return min(c - a, d - b) < margin and max(c - a, d - b) > -margin

    for way, clash in (("AB", overtakes), ("BA", too_close(margin))):
        lines = line("X", "AB", x), line("Y", way, y)
        every, met = allowed(built({"A": 0, "B": 0}, {"AB": 1}, *lines, norms=norms))
        assert met == {times for times in every if not in_any_period(clash, *times)}
    lines = line("X", "ABC", (1, 1), x), line("Y", "CBA", (1, 1), y)
    every, met = allowed(built({"A": 0, "B": 1, "C": 0}, {}, *lines, norms=norms))
    assert met == {t for t in every if not in_any_period(too_close(margin), *t[1:3], *t[5:7])}


@pytest.mark.parametrize(("loop", "status"), [(1, "infeasible"), (2, "optimal")])
def test_trains_over_several_single_track_sections_cross_only_where_there_is_a_loop(loop, status):
    lines = line("X", "ABCD", (4, 4), (0, 3)), line("Y", "DCBA", (4, 4), (0, 3))
    network = built(
        {"A": 0, "B": 1, "C": loop, "D": 0}, dict.fromkeys(("AB", "BC", "CD"), 1), *lines
    )
    assert solve("tcfpesp", network, options={"delta_max": 0}, work=0.03).status == status
    assert solve("cp-sat", network.on_tracks(), work=0.03).status == "infeasible"


def test_a_fast_train_overtakes_on_the_other_track_of_a_four_track_section():
    lines = line("Fast", "AB", (2, 2), frequency=2), line("Slow", "AB", (16, 16))
    assert (
        solve("tcfpesp", built({"A": 0, "B": 0}, {"AB": 2}, *lines), work=0.03).status
        == "infeasible"
    )
    network = built({"A": 0, "B": 0}, {"AB": 4}, *lines)
    assert {choice.tracks for choice in network.choices} == {("1", "2")}
    assert set(solve("tcfpesp", network, work=0.05).schedule.tracks) == {0, 1}


def test_a_train_that_needs_a_single_track_for_over_a_period_has_no_timetable():
    network = built({"A": 0, "B": 1, "C": 0}, {}, line("X", "ABC", (1, 1), (PERIOD, 30)))
    assert len(network.violated(Schedule(times=[0, 1, 1, 2])))
    assert solve("tcfpesp", network).status == "infeasible"


def test_all_faults_of_a_model_are_reported_together():
    lines = (
        line("X", "AZ", (1, 1), frequency=3),
        {"id": "Y", "stops": ["A", {"point": "B", "track": 3}]},
    )
    change = {"from": "X", "to": "Y", "at": "A", "time": 1}
    repetitions = {"from_repetition": 1, "to_repetition": 2}
    with pytest.raises(InputError) as raised:
        built({"A": 1, "B": 2}, {"AB": 1, "BA": 2}, *lines, connections=[change | repetitions])
    assert "repetitions are for" in str(raised.value)
    for words in ("more than once", "evenly spaced", 'no point "Z"', "no track 3", "running time"):
        assert words in str(raised.value)


def test_solve_turns_trains_on_alternate_tracks_and_keeps_a_connection(tmp_path, cli):
    shuttle = line("S", "AB", (3, 4), frequency=2, both_directions=True, turnaround=[11, 15])
    connection = {"from": "S", "to": "T", "at": "B", "time": [2, 3]}
    data = model(
        {"A": 2, "B": 3, "C": 0},
        {"AB": 2},
        shuttle,
        line("T", "BC", (5, 5)),
        connections=[connection],
    )
    data["norms"] = NORMS | {"dwell": 1}
    file, out = tmp_path / "lines.toml", tmp_path / "out"
    file.write_text(as_toml({"mesoscopic": 1, **data}))
    assert (
        cli(
            "solve", file, "--out", out, "--work", 0.1, "--set", 'pipeline.write=["mesoscopic"]'
        ).code
        == 0
    )
    assert any(
        "B – C" in text for text in json.loads((out / "summary.json").read_text())["assumptions"]
    )
    times, tracks = (
        list(csv.DictReader((out / f"{n}.csv").read_text().splitlines()))
        for n in ("times", "tracks")
    )
    assert sorted(row["track"] for row in tracks if row["place"] == "A") == ["1", "2"]
    at = {(row["train"], row["point"]): row for row in times}
    for (train, _), row in (
        (key, row) for key, row in at.items() if row["kind"] == "arrival" and row["line"] == "S"
    ):
        leaves = at[row["next_train"], row["point"]]
        assert 11 <= (float(leaves["time_s"]) - float(row["time_s"])) % PERIOD <= 15, train
    waits = [
        float(at["T-out-1", "B"]["time_s"]) - float(at[f"S-out-{n}", "B"]["time_s"]) for n in (1, 2)
    ]
    assert any(2 <= wait % PERIOD <= 3 for wait in waits)
