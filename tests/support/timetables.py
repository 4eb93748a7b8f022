"""Small projects for tests of the whole pipeline, and a brute-force check of their plans."""

import runpy
from collections import defaultdict
from itertools import combinations_with_replacement

import railtakt
from outside import SHARED
from railtakt.model import Result
from sketches import write_project

UNIT = {
    "length": 100,
    "mass": 200,
    "max_speed": 120,
    "tractive_effort": 200,
    "power": 2000,
    "resistance": [2000, 20, 5],
    "rotating_mass": 1.05,
    "braking": 0.7,
}
QUICK = {
    "period": "60min",
    "budget": {"work": 0.3, "threads": 1, "remedy_trials": 0},
    "pipeline": {"solver": "cp-sat", "tuning": [], "evaluators": [], "write": ["csv"]},
}


def corridor(*stations, tracks=2, **keys):
    """A sketch of one corridor. A station is (name, km), or (name, km, keys)."""
    points = [{"name": name, "km": km, **dict(*more)} for name, km, *more in stations]
    line = {"name": "Line", "tracks": tracks, "speed": 120, "stations": points, **keys}
    return {"corridors": [line], "trains": {"Unit": UNIT, "Slow": UNIT | {"max_speed": 60}}}


def line(name, *stops, **keys):
    return {"id": name, "formation": "Unit", "stops": list(stops), **keys}


def project_file(folder, sketch, *lines, **keys):
    """A key that is None is left out."""
    stated = {key: value for key, value in (QUICK | keys).items() if value is not None}
    return write_project(folder, sketch, **stated, lines=list(lines))


def project(folder, sketch, *lines, **keys):
    return railtakt.load(project_file(folder, sketch, *lines, **keys))


def timetabled(folder, sketch, *lines, observers=(), **keys):
    return railtakt.run(project(folder, sketch, *lines, **keys), observers=observers)


def calls(result, train):
    (found,) = (one for one in result.plan.trains if one.id == train)
    return found.calls


def gaps(plan):
    """Seconds between every two claims on a resource, in every period; negative for an overlap."""
    by_resource = defaultdict(list)
    for train, trajectory in plan.trajectories.items():
        claims = trajectory.stairway
        for resource, start, end in zip(claims.resources, claims.start, claims.end, strict=True):
            by_resource[resource].append((train, start, end))
    for resource, claims in by_resource.items():
        for (one, start, end), (other, begin, finish) in combinations_with_replacement(claims, 2):
            for lap in range(-6, 7) if plan.period else [0]:
                if one != other or lap:
                    shift = lap * (plan.period or 0)
                    yield max(begin + shift - end, start - finish - shift), resource, one, other


def overlaps(plan):
    return [gap for gap in gaps(plan) if gap[0] < -0.01]


def outside_faults(folder):
    """A result folder's faults by the outside checker; where there is none, its overlaps."""
    checker = SHARED / "tools" / "check_result.py"
    if checker.is_file():
        return list(runpy.run_path(str(checker))["faults"](folder))
    return overlaps(Result.load(folder).plan)
