"""Writing railML and reading it back keeps the model."""

import random

import pytest

import railtakt
from railml_cases import read, write_scenario
from railtakt import model as m
from sketches import write_random_project

STOP_KINDS = ["passenger", "set-down", "pick-up", "operational"]


def rounded(value):
    if isinstance(value, float):
        return round(value, 5) + 0.0
    if isinstance(value, dict):
        return {key: rounded(inner) for key, inner in value.items()}
    return [rounded(inner) for inner in value] if isinstance(value, list | tuple) else value


def limit_at(limits, at, direction):
    holding = [one for one in limits if one.start < at < one.end]
    return min((round(o.speed, 6) for o in holding if o.direction in (None, direction)), default=0)


def essence(scenario, cuts):
    """Everything but the order of lists, and how values are cut into pieces along a track."""
    layout = scenario.infrastructure
    kept = rounded(layout.model_dump()) | rounded(scenario.rolling_stock.model_dump())
    for track, plain in zip(layout.tracks, kept["tracks"], strict=True):
        samples = cuts[track.id]
        for key in ("speed_limits", "restrictions"):
            own = getattr(track, key)
            plain[key] = [limit_at(own, at, way) for at in samples for way in ("up", "down")]
        for key, value in (("gradients", "slope"), ("curves", "radius")):
            plain[key] = [
                sum(
                    round(getattr(o, value), 8) for o in getattr(track, key) if o.start < at < o.end
                )
                for at in samples
            ]
    for point in kept["points"]:
        point["places"].sort(key=repr)
    for holder in (kept, *kept["switches"]):
        key = "joints" if holder is kept else "links"
        holder[key] = sorted(
            (sorted([repr(link["one"]), repr(link["other"])]), link["speed_limit"] or 0)
            for link in holder[key]
        )
    kept = {key: sorted(things, key=repr) for key, things in kept.items()}
    trains = [rounded(train.model_dump()) for train in scenario.timetable]
    return kept | {"trains": trains, "service": scenario.service}


def assert_kept(scenario, folder):
    write_scenario(scenario, folder / "written.railml")
    back = read(folder / "written.railml")
    cuts = {}
    for track in scenario.infrastructure.tracks:
        spans = (*track.speed_limits, *track.restrictions, *track.gradients, *track.curves)
        ends = {0, track.length, *(at for span in spans for at in (span.start, span.end))}
        cuts[track.id] = [at + step for at in ends for step in (-0.01, 0.01)]
    before, after = essence(scenario, cuts), essence(back, cuts)
    for key in before:
        assert after[key] == before[key], key
    return back


def random_trains(scenario, rng):
    points, trains = scenario.infrastructure.points, []
    for number in range(3):
        now, calls = rng.randint(-800, 720000) / 8, []
        for index, point in enumerate(points):
            stops = rng.random() < 0.6
            arrival, now = now, now + stops * rng.randint(0, 720) / 8
            call = m.Call(
                point=point.id,
                arrival=arrival if index else None,
                departure=now if index < len(points) - 1 else None,
                stops=stops,
                track=point.places[0].track if point.places else None,
                position=index * 1000.5,
                min_dwell=rng.choice([None, 30]),
                via=tuple(track.id for track in rng.sample(scenario.infrastructure.tracks, 2)),
                stop_kind=rng.choice(STOP_KINDS) if stops else "passenger",
            )
            calls.append(call.replace(on_request=call.serves_passengers and rng.random() < 0.3))
            now += rng.randint(480, 7200) / 8
        formation, onward = scenario.rolling_stock.formations[0].id, f"R 1/{rng.randrange(3)}"
        trains.append(
            m.Train(
                id=f"R 1/{number}",
                line="R 1",
                formation=formation,
                calls=calls,
                next_trains=[onward],
            )
        )
    return trains


@pytest.mark.parametrize("seed", range(8))
def test_a_random_sketch_with_its_trains_and_service_is_kept(tmp_path, seed):
    scenario = railtakt.load(write_random_project(tmp_path, seed)).scenario
    rng, (first, second, *others) = random.Random(seed), scenario.infrastructure.tracks
    slow = m.SpeedLimit(start=0, end=first.length / 3, speed=rng.uniform(5, 9))
    shut = m.Span(start=0, end=second.length / rng.choice([1, 2]))
    tracks = (first.replace(restrictions=[slow]), second.replace(closures=[shut]), *others)
    scenario = scenario.replace(
        infrastructure=scenario.infrastructure.replace(tracks=tracks),
        timetable=random_trains(scenario, rng),
    )
    back = assert_kept(scenario, tmp_path)
    assert not back.ignored
    assert all("disabled or closed" in warning for warning in back.warnings)


def test_every_outside_file_is_kept(shared, tmp_path):
    files = sorted((shared / "data/railml").glob("*.xml"))
    assert files
    for file in files:
        assert_kept(read(file), tmp_path)
