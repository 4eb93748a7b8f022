"""A small result made by hand, so that writers are tested without any other plugin."""

import numpy as np

from railtakt import model as m
from railtakt.model.settings import Settings
from railtakt.pipeline.stages import Stages

SPEED, LENGTH = 20.0, 2000.0
FORMATION = m.Formation(id="unit", name="Unit", length=100, mass=100_000)


def trajectory(train, line, departure):
    """A pass from A to B at a steady 20 m/s, over two sections of 1 km."""
    position = np.linspace(0, LENGTH, 41)
    steady = np.full(41, SPEED)
    profile = m.Profile(
        position=position, time=position / SPEED, speed=steady, limit=steady, regime=[1] * 41
    )
    level = m.Alignment(boundaries=[-100, LENGTH], speed_limit=[SPEED], gradient=[0], curvature=[0])
    sections = [m.Section(resource=f"s{n}", start=1000 * n, end=1000 * (n + 1)) for n in (0, 1)]
    stretch = m.Stretch(track="t", start=400, end=2500)
    path = m.Path(
        visits=[
            m.Visit(point=point, track="t", position=at, dwell=None)
            for point, at in (("A", 0), ("B", LENGTH))
        ],
        movements=[
            m.Movement(start=0, end=LENGTH, alignment=level, sections=sections, stretches=[stretch])
        ],
    )
    itinerary = m.Itinerary(
        train=train,
        line=line,
        series=line,
        formation=FORMATION,
        waypoints=[m.Waypoint(point=point, dwell=None) for point in "AB"],
    )
    stairway = m.Stairway(
        resources=["s0", "s1", "beyond"],
        from_position=[0, 1000, np.nan],
        to_position=[1000, 2000, np.nan],
        start=[-20, 30, 80],
        end=[57, 107, 107],
    )
    run = m.Run(itinerary=itinerary, path=path, fastest=profile)
    return m.Trajectory(run=run, profile=profile, stairway=stairway).shifted(departure)


def small_result(name="Aberg", line="R1", period=600, departures=(100, 550)):
    points = [
        m.Point(id=id, name=label, places=[m.Location(track="t", position=at)])
        for id, label, at in (("A", name, 500), ("B", "Bdorf", 2500))
    ]
    times = {f"{line} {n + 1}": departure for n, departure in enumerate(departures)}
    trains = [
        m.Train(
            id=train,
            line=line,
            formation="unit",
            calls=[
                m.Call(point="A", departure=time, stops=False, track="t", position=0),
                m.Call(point="B", arrival=time + 100, stops=False, track="t", position=LENGTH),
            ],
        )
        for train, time in times.items()
    ]
    scenario = m.Scenario(
        infrastructure=m.Infrastructure(tracks=[m.Track(id="t", length=3000)], points=points),
        rolling_stock=m.RollingStock(formations=[FORMATION]),
        service=m.Service(period=period),
    )
    trajectories = {train: trajectory(train, line, time) for train, time in times.items()}
    plan = m.Plan(period=period, trains=trains, trajectories=trajectories)
    return m.Result(status="ok", scenario=scenario, plan=plan)


def macro_result():
    """What `solve` gives: a network and a schedule, and no trains."""
    events = [m.Event(id="7"), m.Event(id="9")]
    rows = m.Activities(tail=[0], head=[1], lower=[3], upper=[9], weight=[2], kind=[0], minimum=[3])
    network = m.EventNetwork(period=60, step=60, events=events, activities=rows)
    plan = m.Plan(period=3600, network=network, schedule=m.Schedule(times=[58, 2]))
    figures = {"objective": 2, "bound": 0, "optimal": 0}
    return m.Result(status="ok", scenario=m.Scenario(network=network), plan=plan, figures=figures)


def writing(result, *writers, observers=()):
    settings = Settings(inputs=["."], pipeline={"write": writers})
    return Stages(settings, "the test", result.scenario, observers)
