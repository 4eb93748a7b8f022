"""`check` on trains with operating days: which of them can meet."""

import datetime
import random

import pytest

import railtakt
from check_cases import STATIONS, call, moved, stopping, train, valley, with_trains
from railml_cases import said, write_scenario
from railtakt.model import OperatingDays
from railtakt.toolkit.conflicts.claims import Claims, overlaps

DAY = 86_400
MONDAY = datetime.date(2030, 1, 7)
QUIET = "pipeline.evaluators=[]"


@pytest.fixture(scope="module")
def project(tmp_path_factory):
    return valley(tmp_path_factory.mktemp("valley"), QUIET)


def shuttle(project, name, start, mask=None, back=False, first_day=MONDAY):
    """Seven minutes over the single track from Aldwick to Birchley, or back."""
    one = stopping(project, name, start, STATIONS[1::-1] if back else STATIONS[:2])
    return one.replace(days=mask and OperatingDays(mask=mask, start=first_day))


def checked(project, folder, trains, date=None, tracks=True, settings=""):
    """Through a railML file, as users do it."""
    scenario = project.scenario.replace(timetable=trains)
    write_scenario(scenario, folder / "given.railml")
    use = ["timetable", "rolling_stock", *["infrastructure"] * tracks]
    ends = [one.point for one in trains[0].calls[:2]]
    single = "" if tracks else f"headways.sections = [{{ points = {ends}, tracks = 1 }}]"
    text = f'inputs = [{{ file = "given.railml", use = {use} }}]\n{QUIET}\n{single}\n{settings}'
    (folder / "given.toml").write_text(text)
    overrides = (
        [f"plugins.railml.date={MONDAY + datetime.timedelta(date)}"] if date is not None else []
    )
    return railtakt.check(railtakt.load(folder / "given.toml", overrides))


def pairs(result):
    return {frozenset((one.first, one.second)) for one in result.plan.conflicts}


@pytest.mark.parametrize("tracks", [True, False])
@pytest.mark.parametrize(
    ("late", "early", "date", "meet"),
    [
        ("111", "111", None, True),
        ("111", "111", 0, True),
        ("111", "111", 2, True),
        ("100", "010", None, True),
        ("100", "010", 0, True),
        ("100", "010", 1, True),
        ("100", "100", None, False),
        ("010", "110", 1, False),
        ("001", "100", None, False),  # The last day of a timetable is not followed by its first.
    ],
)
def test_trains_of_neighbouring_days_meet_after_midnight(
    project, tmp_path, tracks, late, early, date, meet
):
    trains = [shuttle(project, "X", DAY - 120, late), shuttle(project, "Y", 60, early, back=True)]
    result = checked(project, tmp_path, trains, date, tracks)
    assert result.status == ("conflicts" if meet else "ok")
    assert pairs(result) == ({frozenset("XY")} if meet else set())
    assert sorted(one.id for one in result.plan.trains) == ["X", "Y"]


def test_a_week_without_dates_runs_on_from_sunday_to_monday(project, tmp_path):
    trains = [
        shuttle(project, "X", DAY - 120, "0000001", first_day=None),
        shuttle(project, "Y", 60, "1000000", back=True, first_day=None),
    ]
    result = checked(project, tmp_path, trains)
    assert said(result.causes, "On Sunday:", "X", "Y (next day)")


@pytest.mark.parametrize("settings", ["", 'period = "24h"'])
def test_trains_that_share_no_day_are_listed_without_an_overlap(project, tmp_path, settings):
    trains = [
        shuttle(project, "X", 8 * 3600, "1111100"),
        shuttle(project, "Y", 8 * 3600, "0000011", back=True),
        shuttle(project, "Z", 10 * 3600, "0000011"),
    ]
    result = checked(project, tmp_path, trains, settings=settings)
    assert result.status == "ok" and not len(overlaps(Claims.of(result.plan), None).first)
    listed = {one.id: (one.calls[0].departure, one.days.start) for one in result.plan.trains}
    saturday = MONDAY + datetime.timedelta(5)
    assert listed == {
        "X": (32 * 3600, MONDAY - datetime.timedelta(1)),
        "Y": (8 * 3600, saturday),
        "Z": (10 * 3600, saturday),
    }
    assert said(result.warnings, "lists X whole days later")


@pytest.mark.parametrize("seed", range(6))
def test_conflicts_are_those_of_the_timetable_written_out_day_by_day(project, seed):
    rng, trains, written_out = random.Random(seed), [], []
    for name in "PQRSTU":
        start = rng.choice([0, DAY, DAY]) + rng.randrange(-500, 500)
        mask = f"{rng.randrange(1, 16):04b}"
        trains.append(shuttle(project, name, start, mask, back=rng.random() < 0.5))
        written_out += [
            moved(trains[-1], day * DAY).replace(id=f"{name}{day}", days=None)
            for day in range(4)
            if mask[day] == "1"
        ]
    whole = railtakt.check(with_trains(project, *written_out))
    wanted = {frozenset(name[0] for name in pair) for pair in pairs(whole)}
    result = railtakt.check(with_trains(project, *trains))
    assert pairs(result) == wanted
    assert sorted(one.id for one in result.plan.trains) == list("PQRSTU")


def test_vehicles_hold_their_track_until_the_next_days_train_leaves(project):
    daily = OperatingDays(mask="1111111")
    to_dunmere = {"stations": STATIONS[2:4], "tracks": {"Dunmere": 1}}
    arriving = stopping(project, "X", DAY - 1800, then=["Y"], **to_dunmere)
    leaving = stopping(project, "Y", 1500, STATIONS[3:1:-1], tracks={"Dunmere": 1})
    between = stopping(project, "Z", 0, STATIONS[4:2:-1], tracks={"Dunmere": 1})
    trains = [one.replace(days=daily) for one in (arriving, leaving, between)]
    assert pairs(railtakt.check(with_trains(project, *trains))) == {frozenset("XZ")}


def test_a_run_past_midnight_with_no_days_is_a_gap(project):
    trains = shuttle(project, "X", DAY - 120), shuttle(project, "Y", 60, back=True)
    result = railtakt.check(with_trains(project, *trains))
    assert said(result.warnings, "for X", "no operating days", "(Y)")


@pytest.mark.parametrize("tracks", [True, False])
@pytest.mark.parametrize(("second_leg", "lacking"), [(500, []), (560, [60])])
def test_a_run_needs_the_least_time_that_the_timetable_states(
    project, tmp_path, tracks, second_leg, lacking
):
    calls = [
        call(project, "Aldwick", None, 0, min_run=400),
        call(project, "Birchley", stops=False, min_run=second_leg),
        call(project, "Mill Cross", 900),
    ]
    result = checked(project, tmp_path, [train("X", *calls)], tracks=tracks)
    assert [row[-1] for row in result.evaluations["check"].tables["shortfalls"].rows] == lacking
    assert result.status == ("infeasible" if lacking else "ok")
