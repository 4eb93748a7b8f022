"""A few of the random sketches of the benchmarks, against trying their routes one by one."""

import pytest

from every_route import examine
from random_sketches import random_project


@pytest.mark.parametrize("seed", [2, 5, 8])
def test_a_timetable_is_found_in_either_order_and_has_no_overlaps(tmp_path, seed):
    found = examine(random_project(seed), tmp_path, most=0)
    assert (found.status, found.status_reordered, found.overlaps) == ("ok", "ok", 0)


def test_trying_the_routes_finds_a_timetable_that_needs_route_choice(tmp_path):
    found = examine(random_project(12), tmp_path, most=4, as_control=True)
    assert (found.status, found.status_reordered, found.rerouted) == ("ok", "ok", True)
    assert found.finding.plan is not None


def test_a_proven_refusal_holds_in_either_order_and_on_every_route(tmp_path):
    found = examine(random_project(13), tmp_path, most=4)
    assert (found.status, found.status_reordered) == ("infeasible", "infeasible")
    assert (found.proven, found.refuted, found.finding.exhausted) == (True, False, "train")
