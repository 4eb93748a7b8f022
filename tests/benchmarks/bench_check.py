"""Checking a timetable beside one with ten times the trains: as a whole, and step by step."""

import random

from measuring import allocated, scratch, timed
from section import heading, paragraph, sized, table

import railtakt
from check_cases import STATIONS, stopping, valley, with_trains
from railtakt.model.settings import Pipeline
from stairways import dense, stages_for

FEW, MANY = sized((80, 800), quick=(4, 8))
REPEATS = 2
POINTS = "ABCDEFGHIJKL"


def shuttles(project, count):
    """Each train has running times of its own, so that none is only a shifted copy."""
    rng, trains = random.Random(1), []
    for number in range(count):
        stations, leg = STATIONS[:: -1 if number % 2 else 1], rng.uniform(380, 440)
        onward = [] if number % 20 == 19 or number == count - 1 else [f"A{number + 1}"]
        trains.append(stopping(project, f"A{number}", 2400 * number, stations, leg, then=onward))
    return with_trains(project, *trains)


def check(project):
    plan = railtakt.check(project).plan
    assert not plan.conflicts and len(plan.trajectories) == len(project.scenario.timetable)


def growth(few, many):
    return few, many, many / few


def rows():
    with scratch() as folder:
        project = valley(folder)
    projects = [shuttles(project, count) for count in (FEW, MANY)]
    seconds = growth(*(timed(check, one, repeats=REPEATS).seconds for one in projects))
    yield "`railtakt.check`", *seconds, *growth(*(allocated(check, one) for one in projects))
    stages, pipeline = stages_for(), Pipeline()
    plans = [stages.examine(dense(count, points=POINTS)) for count in (FEW, MANY)]
    steps = [(slot, getattr(pipeline, slot)) for slot in ("conflict_detection", "compression")]
    for slot, name in [*steps, *(("evaluators", name) for name in pipeline.evaluators)]:
        calls = (timed(stages.call, slot, name, plan=plan, repeats=REPEATS) for plan in plans)
        yield f"{slot}: `{name}`", *growth(*(one.seconds for one in calls))


def main():
    heading("Checking a timetable")
    paragraph(f"""
        {MANY} trains beside {FEW}, in synthetic timetables that do not repeat. The first row is a
        whole check with the default evaluators, of trains that shuttle over `single-line`. The
        others are single steps, on trains that follow each other closely through {len(POINTS)}
        stations. Each time is the least processor time of {REPEATS} runs, and memory is the most
        that is allocated at once.""")
    columns = {
        "Step": "",
        f"{FEW} trains (s)": ".3f",
        f"{MANY} trains (s)": ".3f",
        "Times as long": ".1f",
        f"{FEW} trains (MB)": ".1f",
        f"{MANY} trains (MB)": ".1f",
        "Times as much": ".1f",
    }
    table(columns, rows())


if __name__ == "__main__":
    main()
