"""Synthetic timetables on the single-line example, for `check` and its benchmark."""

import railtakt
from internals import changed
from railtakt import model as m
from railtakt.examples import write_example

STATIONS = ("Aldwick", "Birchley", "Mill Cross", "Dunmere", "Eastfell")


def valley(folder, *overrides):
    """The example's infrastructure with no period and no lines."""
    write_example("single-line", folder)
    (folder / "bare.toml").write_text('inputs = ["sketch.toml"]\n')
    return railtakt.load(folder / "bare.toml", overrides)


def with_trains(project, *trains, **changes):
    scenario = project.scenario.replace(timetable=trains, **changes)
    return changed(project, scenario=scenario)


def call(project, name, arrival=None, departure=None, track=None, **more):
    """`track` is the number of one of the point's tracks."""
    point = m.find(project.scenario.infrastructure.points, name, "point")
    own = track and point.places[track - 1].track
    return m.Call(point=point.id, arrival=arrival, departure=departure, track=own, **more)


def train(name, *calls, formation="Railcar", then=()):
    return m.Train(id=name, line=name[0], formation=formation, calls=calls, next_trains=then)


def stopping(project, name, start, stations=STATIONS, leg=420, dwell=60, tracks=None, **more):
    """Stops everywhere; `tracks` gives some stations a track."""
    calls, last = [], len(stations) - 1
    for number, station in enumerate(stations):
        leaves = start + number * (leg + dwell)
        times = leaves - dwell if number else None, leaves if number < last else None
        calls.append(call(project, station, *times, (tracks or {}).get(station)))
    return train(name, *calls, **more)


def moved(one, seconds):
    calls = [
        c.replace(
            **{k: t + seconds for k in ("arrival", "departure") if (t := getattr(c, k)) is not None}
        )
        for c in one.calls
    ]
    return one.replace(calls=calls)
