"""One edit of a timetable with its conflicts, beside a full check of that timetable."""

import random
from statistics import median

from measuring import example, timed
from section import heading, paragraph, sized, table

import railtakt

EXAMPLES = sized(("regional", "national"), quick=("single-line",))
EDITS = sized(100, quick=5)
KEYS = ["pipeline.tuning=[]", "pipeline.evaluators=[]"]


def pairs(conflicts):
    return sorted(
        (c.resource, *sorted((c.first, c.second)), round(c.overlap, 3)) for c in conflicts
    )


def measured(name):
    with example(name) as folder:
        project = railtakt.load(folder, KEYS)
    editor, opening = timed(railtakt.Editor, project, railtakt.run(project))
    chance, names, shifts, dwells = random.Random(1), list(editor.trains), [], []
    for _ in range(EDITS):
        train = editor.trains[chance.choice(names)]
        if stops := [call.point for call in train.calls[1:-1] if call.stops]:
            dwells.append(1000 * timed(editor.set_dwell, train.id, stops[0], 180).seconds)
            editor.undo()
        shifts.append(1000 * timed(editor.shift, train.id, chance.uniform(-600, 600)).seconds)
        if chance.random() < 0.9:
            editor.undo()
    result, checking = timed(editor.result)
    assert pairs(editor.conflicts) == pairs(result.plan.conflicts), "a full check differs"
    nearly_worst = sorted(shifts)[int(0.95 * EDITS)]
    times = median(shifts), nearly_worst, median(dwells), 1000 * checking, opening
    return f"`{name}`", len(names), *times


def main():
    heading("Editing a timetable")
    paragraph(f"""
        The processor time from an edit to its conflicts, for {EDITS} trains picked at random. Each
        gets a dwell of 3 minutes, and is shifted by up to 10 minutes. A tenth of the shifts stay,
        and the conflicts at the end must equal those of the full check, without evaluators.""")
    columns = {
        "Example": "",
        "Trains": "d",
        "Shift, median (ms)": ".1f",
        "Shift, 95th percentile (ms)": ".1f",
        "Dwell, median (ms)": ".0f",
        "Full check (ms)": ",.0f",
        "Opening the editor (s)": ".1f",
    }
    table(columns, map(measured, EXAMPLES))


if __name__ == "__main__":
    main()
