"""One fault gives one status, in whatever form the timetable comes."""

import pytest

import railtakt
from check_cases import STATIONS, stopping, valley, with_trains
from drawings import Board
from railtakt import Plugin, hookimpl
from railtakt import model as m
from railtakt.pipeline.assessment import assess
from railtakt.pipeline.jobs.macro_stage import evaluate, open_instance
from railtakt.pipeline.loading.project import load_any

QUICK = ["pipeline.evaluators=[]", "norms.dwell=[60,120]"]
CASES = [
    pytest.param(1, None, "ok", id="sound"),
    pytest.param(0.5, None, "infeasible", id="short dwell"),
    pytest.param(1, 1, "conflicts", id="short headway"),
    pytest.param(0.5, 1, "conflicts", id="both"),
]
"""The dwell, the minutes after which a second train follows, and the status."""


@pytest.mark.parametrize(("dwell", "headway", "status"), CASES)
def test_a_timetable_is_judged_alike_with_tracks_and_without(tmp_path, dwell, headway, status):
    project = valley(tmp_path, *QUICK)
    starts = [0, 60 * headway] if headway else [0]
    trains = [stopping(project, f"T{t}", t, STATIONS[:3], dwell=60 * dwell) for t in starts]
    on_tracks = railtakt.check(with_trains(project, *trains))
    points = [point.replace(places=()) for point in project.scenario.infrastructure.points]
    bare = with_trains(project, *trains, infrastructure=m.Infrastructure(points=points))
    without = railtakt.check(bare)
    assert (on_tracks.status, without.status) == (status, status)
    shortfalls = [
        result.evaluations["check"].tables["shortfalls"] for result in (on_tracks, without)
    ]
    assert shortfalls[0] == shortfalls[1]


@pytest.mark.parametrize(("dwell", "headway", "status"), CASES)
def test_a_schedule_is_judged_alike_by_check_and_by_solve(tmp_path, dwell, headway, status):
    board = Board()
    for start in [0, headway] if headway else [0]:
        board.run("ABC", start, dwell=dwell, direction="one_way")
    file = board.save(tmp_path)
    checked = assess(load_any(file, QUICK[:1]).stages())
    evaluated = evaluate(open_instance(file, overrides=QUICK[:1]), checked.plan.schedule)
    assert (checked.status, evaluated.status) == (status, status)
    assert (evaluated.causes, evaluated.plan.conflicts) == (checked.causes, checked.plan.conflicts)


@pytest.mark.parametrize(("dwell", "status"), [(60, "ok"), (30, "infeasible")])
def test_a_studys_trains_are_judged_as_check_judges_them(tmp_path, dwell, status):
    project = valley(tmp_path, *QUICK)
    train = stopping(project, "T", 0, STATIONS[:3], dwell=dwell)
    checked = railtakt.check(with_trains(project, train))

    class Proposer(Plugin):
        @hookimpl
        def study(self):
            return m.Proposal(verdict="One train fits.", plan=checked.plan)

    project = railtakt.load(tmp_path / "bare.toml", QUICK, plugins={"proposer": Proposer()})
    studied = railtakt.study(project, "proposer")
    assert (studied.status, studied.causes) == (status, checked.causes)
