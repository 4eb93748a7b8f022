"""Synthetic plans for the tests of assessment: bare blocking times, or trains on a simple line."""

import random

import numpy as np

from railtakt import model as m
from railtakt.model.settings import Settings
from railtakt.pipeline.plans import revised
from railtakt.pipeline.stages import Stages

UNIT = m.Formation(id="unit", length=100, mass=1e5, max_speed=40)
BLOCK_M, SPEED, FASTEST = 1000, 20, 25
"""On the simple line a block takes 50 s, and 40 s at best."""
LEAD_S, RELEASE_S = 30, 5


def stages_for(options=None, scenario=None):
    settings = Settings(inputs=["none"], plugins=options or {})
    return Stages(settings, "test", scenario or m.Scenario())


def evaluate(name, plan, scenario=None, **options):
    """An evaluator's answer, by way of the registry and the framework's verification."""
    return stages_for({name: options}, scenario).call("evaluators", name, plan=plan)


def kpis(evaluation):
    return {one.key: one.value for one in evaluation.indicators}


def records(table):
    return [dict(zip(table.columns, row, strict=True)) for row in table.rows]


def _profile(position, time):
    speed = np.full(len(time), SPEED)
    regime = np.ones(len(time), dtype=int)
    return m.Profile(position=position, time=time, speed=speed, limit=speed, regime=regime)


def _trajectory(name, visits, profile, rows, switches=()):
    """Rows are (resource, from, to, start, end)."""
    length = visits[-1].position
    flat = m.Alignment(boundaries=[0, length], speed_limit=[40], gradient=[0], curvature=[0])
    sections = [
        m.Section(resource=r, start=a, end=b, has_switch=r in switches) for r, a, b, *_ in rows
    ]
    movement = m.Movement(start=0, end=length, alignment=flat, sections=sections)
    line = name.split(".")[0]
    waypoints = [m.Waypoint(point=visit.point, dwell=visit.dwell) for visit in visits]
    run = m.Run(
        itinerary=m.Itinerary(
            train=name, line=line, series=line, formation=UNIT, waypoints=waypoints
        ),
        path=m.Path(visits=visits, movements=[movement]),
        fastest=_profile([0, length], [0, length / FASTEST]),
    )
    columns = ("resources", "from_position", "to_position", "start", "end")
    stairway = m.Stairway(**dict(zip(columns, zip(*rows, strict=True), strict=True)))
    return m.Trajectory(run=run, profile=profile, stairway=stairway)


def plan_of(period, trajectories, turns=None):
    trains = [
        m.Train(id=name, line=name.split(".")[0], calls=(), next_trains=(turns or {}).get(name, ()))
        for name in trajectories
    ]
    return revised(m.Plan(period=period, trains=trains), trajectories)


def bare(period, claims):
    """For each train its (resource, start, end), all on the way from A to B."""
    visits = [
        m.Visit(point=p, track="1", position=x, dwell=None) for p, x in (("A", 0), ("B", 900))
    ]
    trajectories = {}
    for name, own in claims.items():
        times = [min(row[1] for row in own), max(row[2] for row in own) + 1]
        rows = [(resource, 100, 800, start, end) for resource, start, end in own]
        trajectories[name] = _trajectory(name, visits, _profile([0, 900], times), rows)
    return plan_of(period, trajectories)


def random_claims(seed, period, trains=5, resources=3, longest=60):
    chance = random.Random(seed)
    return {
        f"T{train}": [
            (f"r{chance.randrange(resources)}", start, start + chance.randint(1, longest))
            for start in (chance.randint(-period, 3 * period) for _ in range(chance.randint(1, 4)))
        ]
        for train in range(trains)
    }


def running(name, points, departure, dwells=None, tracks=None, double=False, blocks=4):
    """A train on the simple line, whose stations are a platform with a switch at each end.

    It stands for `dwells[point]` seconds, 30 by default, and passes where that is None.
    """
    dwells, tracks = dwells or {}, tracks or {}
    resources, visits = [], []
    for before, point in zip((None, *points), points, strict=False):
        if before:
            ends = sorted((before, point))
            way = f"{before}>{point}" if double else "-".join(ends)
            line = [f"{way}:{block}" for block in range(blocks)]
            sides = [f"{before}/{way}", f"{point}/{way}"]
            resources += [sides[0], *(line if before == ends[0] else line[::-1]), sides[1]]
        track = tracks.get(point, "1")
        resources.append(f"{point}.{track}")
        dwell = None if dwells.get(point, 30) is None else (30, 600)
        position = (len(resources) - 1) * BLOCK_M
        visits.append(m.Visit(point=point, track=track, position=position, dwell=dwell))
    position, time = [0], [departure]
    for visit in visits[1:]:
        time.append(time[-1] + (visit.position - position[-1]) / SPEED)
        position.append(visit.position)
        if visit.stops and visit is not visits[-1]:
            time.append(time[-1] + dwells.get(visit.point, 30))
            position.append(visit.position)
    profile = _profile(position, time)
    begins = (np.arange(len(resources)) - 0.5) * BLOCK_M
    start = profile.reaches(np.maximum(begins, 0)) - LEAD_S
    end = profile.leaves(np.minimum(begins + BLOCK_M + UNIT.length, position[-1])) + RELEASE_S
    rows = list(zip(resources, begins, begins + BLOCK_M, start, end, strict=True))
    return _trajectory(name, visits, profile, rows, {r for r in resources if "/" in r})


def timetable(period, *trajectories, turns=None):
    return plan_of(period, {one.run.itinerary.train: one for one in trajectories}, turns)


def dense(count, period=None, points="ABCDEF", interval=200):
    """Trains that follow each other both ways on double track."""
    return timetable(
        period,
        *(
            running(f"L{n % 4}.{n}", way, n // 2 * interval, {}, dict.fromkeys(way, way[0]), True)
            for n in range(count)
            for way in [points[:: 1 - 2 * (n % 2)]]
        ),
    )


def without_tracks(plan):
    return plan.replace(trajectories={})
