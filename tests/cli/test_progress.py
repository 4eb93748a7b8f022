"""Progress in a log, on a clock that the tests set, and on a terminal."""

import os
import pty
import sys

import pytest

import railtakt
from railtakt.cli._progress import ProgressDisplay, ProgressLog
from railtakt.model import Progress
from railtakt.pipeline.criteria import Verdict
from railtakt.pipeline.in_brief import plan_in_brief
from railtakt.pipeline.stages import Stages
from stairways import bare, stages_for


def logged(*steps):
    """The log for these pairs of seconds and a report. None stands for a tick with no report."""
    lines, now = [], 0
    log = ProgressLog(lines.append, lambda: now)
    for now, update in steps:  # noqa: B007, the log's clock reads it
        if update is None:
            log.write_if_due()
        else:
            log.show(update)
    return lines


def test_log_gets_a_line_for_each_new_round_stage_and_best():
    best = "3 conflicts, cost 1,240"
    assert logged(
        (0, Progress(stage="solver", round=1)),
        (1, Progress(stage="solver", round=1, detail="cost 1,240")),
        (2, Progress(stage="blocking times", round=1, done=1, total=4)),
        (2, Progress(stage="blocking times", round=1, best=best)),
        (62, Progress(stage="solver", round=2, best=best)),
    ) == [
        "round 1, solver [0:00]",
        "round 1, blocking times (25%) [0:02]",
        f"round 1, blocking times; best so far: {best} [0:02]",
        f"round 2, solver; best so far: {best} [1:02]",
    ]


def test_log_catches_up_with_the_details_and_gives_signs_of_life():
    reports = [(0, Progress(stage="solver", detail="loading")), (1, Progress(stage="solver"))]
    lines = logged(*reports, *((second, None) for second in range(2, 30)))
    assert lines == ["solver: loading [0:00]", "solver [0:05]", "solver [0:15]", "solver [0:25]"]


@pytest.mark.parametrize(
    "report",
    [
        lambda n: Progress(stage="solver", round=n),
        lambda n: Progress(stage="solver", best=f"cost {n}"),
        lambda n: Progress(stage=("energy", "corridors")[n % 2], detail=str(n)),
    ],
)
def test_a_thousand_changes_in_ten_seconds_do_not_flood_the_log(report):
    lines = logged(*((n / 100, report(n)) for n in range(1000)), (15, None))
    assert len(lines) < 70 and "999" in lines[-1]


def test_terminal_shows_the_latest_round_stage_and_best(monkeypatch):
    screen, terminal = pty.openpty()
    with os.fdopen(terminal, "w", encoding="utf-8") as stream, monkeypatch.context() as patch:
        patch.setenv("TERM", "xterm")
        patch.setenv("COLUMNS", "100")
        patch.setattr(sys, "stderr", stream)
        with ProgressDisplay() as display:
            display.progress(Progress(stage="solver", round=1, detail="loading"))
            display.progress(Progress(stage="solver", round=7, best="1 conflict", detail="[b]\a"))
        stream.write("end\n")
        stream.flush()
        shown = b""
        while not shown.endswith(b"end\r\n"):
            shown += os.read(screen, 65536)
    os.close(screen)
    assert b"round 7  best so far: 1 conflict" in shown and rb"solver: [b]\x07" in shown


def test_reports_carry_the_round_and_the_best_that_the_loop_has_set():
    reports = []

    class Recorder:
        @railtakt.hookimpl
        def progress(self, update):
            reports.append(update)

    stages = stages_for()
    plan = stages.examine(bare(100, {"a": [("r", 0, 50)], "b": [("r", 40, 70)]}))
    watched = Stages(stages.settings, "test", stages.scenario, [Recorder()])
    watched.progress("read")
    watched.round, watched.best = 2, plan_in_brief(plan, Verdict({}), 1240)
    watched.progress("solver")
    assert [(report.round, report.best) for report in reports] == [
        (None, None),
        (2, "1 conflict, occupation 80%, cost 1,240"),
    ]
