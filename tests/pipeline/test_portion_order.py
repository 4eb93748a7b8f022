"""Portions stand in an order on their track, and none can run through another."""

from itertools import permutations, product

import pytest

import railtakt
from sketches import write_project
from timetables import QUICK, UNIT, corridor, line, project, timetabled

THREE = {"tracks": 3, "track_length": 500}
SKETCH = corridor(("West", 0, THREE), ("Mid", 8, THREE), ("East", 16, THREE), ("Far", 24, THREE))


def part(name, *calls):
    """A call is a point and its minute after 08:00, or its arrival and its departure."""
    rows = ""
    for number, (point, *minutes) in enumerate(calls):
        keys = ("arrival", "departure") if number else ("departure",)
        times = " ".join(
            f'{key}="{8 + minute // 60:02}:{minute % 60:02}:00"'
            for key, minute in zip(keys, minutes, strict=False)
        )
        rows += f'<ocpTT ocpRef="{point}" ocpType="stop"><times scope="scheduled" {times}/></ocpTT>'
    return (
        f'<trainPart id="{name}"><formationTT formationRef="Unit"/><ocpsTT>{rows}</ocpsTT>'
        "</trainPart>"
    )


def train(name, *sequences, kind="operational", positions=True):
    """A sequence lists its parts from the front. The file has them from the rear."""
    text = ""
    for number, parts in enumerate(sequences, 1):
        refs = [
            f'<trainPartRef ref="{ref}"' + (f' position="{place}"/>' if positions else "/>")
            for place, ref in enumerate(parts, 1)
        ]
        text += f'<trainPartSequence sequence="{number}">{"".join(refs[::-1])}</trainPartSequence>'
    return f'<train id="{name}" type="{kind}">{text}</train>'


def through(*names):
    """Commercial trains, by which the vehicles of part a1 go on as part a2."""
    return [train(f"by-{n}", [f"{n}1"], [f"{n}2"], kind="commercial") for n in names]


def checked(folder, parts, trains):
    settings = write_project(folder, SKETCH, pipeline=QUICK["pipeline"])
    (folder / "trains.xml").write_text(
        '<railml xmlns="https://www.railml.org/schemas/2018" version="2.4"><timetable id="t">'
        f"<trainParts>{''.join(parts)}</trainParts><trains>{''.join(trains)}</trains>"
        "</timetable></railml>"
    )
    (sketch,) = (file.name for file in folder.glob("*.toml") if file != settings)
    return railtakt.check(railtakt.load(settings, [f'inputs=["{sketch}", "trains.xml"]']))


def split(folder, leaving, way=(("West", 0), ("Mid", 9)), **keys):
    """The portions arrive in the order of the alphabet, and leave as given: (name, goal)."""
    names, (point, minute) = sorted(name for name, _ in leaving), way[-1]
    parts = [part(f"{name}1", *way) for name in names]
    trains = [train("Whole", [f"{name}1" for name in names], **keys), *through(*names)]
    for number, (name, goal) in enumerate(leaving, 1):
        departure = minute + 10 * number
        parts.append(part(f"{name}2", (point, departure), (goal, departure + 9)))
        trains.append(train(name.upper(), [f"{name}2"]))
    return checked(folder, parts, trains)


def can_leave(front_to_rear, leaving):
    """Take each portion off the end of the row at which it leaves."""
    row = list(front_to_rear)
    return all(row.pop(0 if goal == "East" else -1) == name for name, goal in leaving)


@pytest.mark.parametrize("order", list(permutations("abc")))
def test_a_split_is_conflict_free_just_if_each_portion_leaves_from_its_end(tmp_path, order):
    for goals in product(("East", "West"), repeat=2):
        leaving = list(zip(order, (*goals, "East"), strict=True))
        expected = "ok" if can_leave("abc", leaving) else "conflicts"
        assert split(tmp_path, leaving).status == expected, leaving


def test_the_conflict_lasts_until_the_front_portion_leaves(tmp_path):
    result = split(tmp_path, [("b", "East"), ("a", "East")])
    (conflict,) = result.plan.conflicts
    assert (conflict.first, conflict.second, conflict.overlap) == ("A", "B", pytest.approx(600))
    assert result.causes[0].startswith('B cannot leave "Mid": A stands ahead of it')


@pytest.mark.parametrize(("first", "status"), [("ab", "conflicts"), ("ba", "ok")])
def test_a_reversal_on_the_way_turns_the_order_round(tmp_path, first, status):
    way = ("Mid", 0), ("East", 9, 15), ("Mid", 24)
    assert split(tmp_path, [(name, "West") for name in first], way).status == status


def test_the_order_survives_in_the_railml_of_a_result(tmp_path):
    railtakt.save(split(tmp_path, [("b", "East"), ("a", "East")]), tmp_path / "result")
    (tmp_path / "again.toml").write_text('inputs = ["result/timetable.railml"]')
    result = railtakt.check(railtakt.load(tmp_path / "again.toml", ["pipeline.evaluators=[]"]))
    assert result.causes[0].startswith('B cannot leave "Mid"')


def test_an_order_that_the_file_leaves_open_is_listed_as_assumed(tmp_path):
    result = split(tmp_path, [("b", "East"), ("a", "East")], positions=False)
    assert result.status == "ok"
    assert any("order of the portions in Whole" in text for text in result.assumptions)


@pytest.mark.parametrize(("leaves", "status"), [(12, "conflicts"), (25, "ok")])
def test_a_rear_portion_waits_for_the_train_that_has_dropped_it(tmp_path, leaves, status):
    parts = [part(name, ("West", 0), ("Mid", 9)) for name in ("a1", "b1")]
    parts += [
        part("a2", ("Mid", 18), ("East", 27)),
        part("b2", ("Mid", leaves), ("East", leaves + 9)),
    ]
    trains = [train("Main", ["a1", "b1"], ["a2"]), train("Rear", ["b2"]), *through("b")]
    assert checked(tmp_path, parts, trains).status == status


@pytest.mark.parametrize(
    ("origin", "goal", "front"),
    [("West", "East", "a"), ("West", "West", "b"), ("East", "East", "b"), ("East", "West", "a")],
)
def test_a_later_portion_couples_on_the_side_from_which_it_comes(tmp_path, origin, goal, front):
    """Portion a has come from the west before portion b comes from `origin`."""
    parts = [part("a1", ("West", 0), ("Mid", 9)), part("b1", (origin, 6), ("Mid", 15))]
    parts += [part(name, ("Mid", 25), (goal, 34)) for name in ("a2", "b2")]
    for order in ("ab", "ba"):
        trains = [train("A", ["a1"], [f"{name}2" for name in order]), train("B", ["b1"])]
        result = checked(tmp_path, parts, [*trains, *through("b")])
        assert result.status == ("ok" if order[0] == front else "conflicts"), result.causes


def test_check_holds_a_portion_that_reverses_to_the_time_of_its_coupling(tmp_path):
    """That is 3 minutes, and less than a turnaround."""
    once = {"both_directions": False}
    lines = [line(name, "West", "Mid", **once) for name in ("P", "Q")]
    coupling = {"at": "Mid", "portions": ["P", "Q"], "whole": "W", "time": [180, 180]}
    loaded = project(
        tmp_path, SKETCH, *lines, line("W", "Mid", "West", **once), couplings=[coupling]
    )
    editor = railtakt.Editor(loaded, railtakt.run(loaded))
    assert editor.result().status == "ok"
    editor.shift("W-out-1", -20)
    assert "it lacks 20.0 s" in editor.result().causes[0]


@pytest.mark.parametrize("turns_back", [False, True])
@pytest.mark.parametrize("east", [["LongEast", "ShortEast"], ["ShortEast", "LongEast"]])
def test_a_built_plan_keeps_the_order_from_a_coupling_to_the_next_split(tmp_path, east, turns_back):
    """The long portion arrives first, so it leads, unless the whole train reverses on its way.

    Portions leave in the opposite order of their list, and all of them leave forwards.
    """
    trains = {"Short": UNIT, "Long": UNIT | {"length": 150}, "Whole": UNIT | {"length": 250}}
    way = ["Mid", "Far", "East"] if turns_back else ["Mid", "East"]
    onward = ["East", "Mid" if turns_back else "Far"]
    once = {"both_directions": False}
    lines = [line("W", *way, formation="Whole", **once)]
    for name in ("Long", "Short"):
        lines.append(line(f"{name}West", "West", "Mid", formation=name, **once))
        lines.append(line(f"{name}East", *onward, formation=name, **once))
    couplings = [
        {"at": "Mid", "portions": ["LongWest", "ShortWest"], "whole": "W"},
        {"at": "East", "portions": east, "whole": "W"},
    ]
    result = timetabled(tmp_path, SKETCH | {"trains": trains}, *lines, couplings=couplings)
    in_front = "ShortEast" if turns_back else "LongEast"
    if east[-1] == in_front:
        assert result.status == "ok", result.causes
    else:
        assert result.status == "conflicts"
        assert f'{east[-1]}-out-1 cannot leave "East": {in_front}-out-1 stands' in result.causes[0]
