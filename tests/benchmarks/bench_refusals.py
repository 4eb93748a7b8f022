"""How long a planner waits to hear that a project has no timetable."""

import json

from measuring import python, scratch
from section import heading, paragraph, sized, skip, table

from outside import SHARED

CASES = SHARED / "cases" / "planning"
PROJECTS = (
    "cause-blames-wrong-line/with_freight.toml",
    "freight-optional-stop/project.toml",
    "freight-optional-stop/p1.toml",
    "freq120/project.toml",
    "km19000/project.toml",
    "long-train-no-way/project.toml",
    "stall-message/project.toml",
)


def refusal(name):
    with scratch() as folder:
        run = "-m", "railtakt", "run", CASES / name, "--out", folder / "result"
        seconds, file = python(*run, exits=(0, 1, 2)).seconds, folder / "result" / "summary.json"
        if not file.exists():
            return f"`{name}`", "bad input", None, None, seconds
        summary = json.loads(file.read_text("utf-8"))
        bare = python(*run, "--set", "budget.remedy_trials=0", exits=(0, 1)).seconds
    proven, remedies = "yes" if summary.get("proven") else "no", len(summary.get("remedies", ()))
    return f"`{name}`", f"`{summary['status']}`", proven, remedies, seconds, bare


def main():
    if not CASES.is_dir():
        skip(f"There is no {CASES}; set RAILTAKT_DATA.")
    heading("Refusals")
    paragraph("""
        `railtakt run` on synthetic projects that have no timetable as they are written, with
        start-up. The last column is with `budget.remedy_trials = 0`.""")
    columns = {"Project": "", "Answer": "", "Proven": "", "Remedies": "d", "Time (s)": ".1f"}
    rows = map(refusal, sized(PROJECTS, quick=(PROJECTS[3], PROJECTS[-1])))
    table(columns | {"Without remedies (s)": ".1f"}, rows)


if __name__ == "__main__":
    main()
