import json
import random

import pytest

from railtakt import model as m
from railtakt.pipeline.jobs.comparison import Alternative, compare

KEYS = ("mean_journey_extension_percent", "max_occupation_percent", "punctuality_percent")


def result_of(*values, status="ok"):
    indicators = [m.Indicator(key=k, label=k, value=v) for k, v in zip(KEYS, values, strict=False)]
    found = {"test": m.Evaluation(verdict="", indicators=indicators)}
    return m.Result(status=status, scenario=m.Scenario(), plan=m.Plan(period=60), evaluations=found)


def efficient(results, by=()):
    alternatives = {name: Alternative.of(result) for name, result in results.items()}
    rows = compare(alternatives, by).evaluations["compare"].tables["alternatives"].rows
    return [row[0] for row in rows if row[2]]


def test_efficient_results_are_the_staircase_of_two_criteria():
    for seed in range(20):
        chance = random.Random(seed)
        points = sorted({(chance.randint(0, 5), chance.randint(0, 5)) for _ in range(8)})
        steps = [p for n, p in enumerate(points) if all(p[1] < q[1] for q in points[:n])]
        assert efficient({str(p): result_of(*p) for p in points}) == list(map(str, steps))


def test_result_that_misses_a_hard_requirement_is_never_efficient():
    results = {"a": result_of(9, 9), "b": result_of(1, 1, status="conflicts"), "c": result_of(9, 9)}
    assert efficient(results | {"d": result_of(status="infeasible")}) == ["a", "c"]


def test_criteria_can_be_chosen_with_their_goal():
    results = {"a": result_of(1, 1, 80), "b": result_of(2, 2, 90)}
    assert efficient(results, ["punctuality_percent"]) == ["b"]
    assert efficient(results, ["punctuality_percent:min"]) == ["a"]
    assert efficient(results, [KEYS[0], KEYS[2]]) == ["a", "b"]


@pytest.fixture
def folders(tmp_path):
    for name, result in (("a", result_of(10, 50)), ("b", result_of(12, 55, 90))):
        (tmp_path / name / "result").mkdir(parents=True)
        (tmp_path / name / "result" / "result.json").write_text(result.model_dump_json())
    return tmp_path / "a" / "result", tmp_path / "b" / "result"


def test_command_prints_and_writes_the_comparison(cli, folders, tmp_path):
    code, out, _ = cli("compare", *folders, "--out", tmp_path / "both")
    assert code == 0 and f"Pareto-efficient by {KEYS[0]}, {KEYS[1]}: a/result." in out
    table = m.Result.load(tmp_path / "both").evaluations["compare"].tables["indicators"]
    assert [row[3:] for row in table.rows] == [(10, 12), (50, 55), (None, 90)]
    results = json.loads(cli("compare", *folders, "--json").out)["results"]
    assert [(one["name"], one["pareto_efficient"]) for one in results] == [
        ("a/result", True),
        ("b/result", False),
    ]


def test_bad_usage_is_explained(cli, folders, tmp_path):
    for arguments, message in (
        (folders[:1], "two or more"),
        ((folders[0], folders[0]), "each of them once"),
        ((folders[0], tmp_path), "Name a result folder"),
        ((*folders, "--by", "punctuality"), 'Did you mean "punctuality_percent"'),
        ((*folders, "--by", f"{KEYS[0]}:most"), "is no goal"),
        ((*folders, "--out", folders[1]), "one of the results"),
    ):
        code, _, err = cli("compare", *arguments)
        assert code == 2 and message in err
