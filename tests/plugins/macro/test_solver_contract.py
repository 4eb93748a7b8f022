"""What every built-in solver promises."""

import pytest

from networks import brute_force, corridor, network_of, only, solve
from railtakt.hookspecs import hookimpl
from railtakt.model import ActivityKind as Kind
from railtakt.model import Schedule

pytestmark = pytest.mark.parametrize(
    "solver", ["cp-sat", "cycle-milp", "two-stage", "greedy", "anneal", "tcfpesp"]
)

BUSY = corridor(lines=5, points=4, headway=66)


@pytest.fixture(scope="module")
def start():
    return solve("cp-sat", BUSY, work=0.1).schedule


class Watcher:
    """Records progress, and presses Ctrl-C at the first report."""

    def __init__(self, impatient=False):
        self.updates, self.impatient = [], impatient

    @hookimpl
    def progress(self, update):
        self.updates.append(update)
        if self.impatient:
            self.impatient = False
            raise KeyboardInterrupt


def test_same_work_and_seed_give_the_same_schedule(solver):
    first, second = (solve(solver, BUSY, work=0.1, seed=3) for _ in range(2))
    assert not len(BUSY.violated(first.schedule))
    assert first == second


def test_time_limit_ends_a_search_that_has_no_other_limit(solver, start):
    watcher = Watcher()
    solution = solve(solver, BUSY, start, observers=[watcher], work=None, time_limit=0.1)
    assert not len(BUSY.violated(solution.schedule))
    assert all((update.stage, update.total) == ("solver", 0.1) for update in watcher.updates)


def test_ctrl_c_keeps_the_best_schedule(solver, start):
    watcher = Watcher(impatient=True)
    solution = solve(solver, BUSY, start, observers=[watcher], work=None, time_limit=3600)
    assert not watcher.impatient
    assert solution.interrupted
    assert not len(BUSY.violated(solution.schedule))


def test_a_broken_start_is_mended_in_its_own_order(solver):
    pairs = [(a, b) for a in range(4) for b in range(a)]
    network = network_of(60, [(a, b, 6, 54, 0, Kind.HEADWAY) for a, b in pairs], list("ABCD"))
    times = solve(solver, network, Schedule(times=[0, 30, 15, 34])).schedule.times
    assert ((times - times[0]) % 60).argsort().tolist() == [0, 2, 1, 3]


def test_the_cheaper_optional_line_is_cancelled_when_one_must_go(solver):
    rows = [(a, b, 25, 35, 0, Kind.HEADWAY) for a, b in [(0, 1), (0, 2), (1, 2)]]
    network = network_of(60, rows, list("ABC"), cancel_penalties={"B": 900, "C": 500})
    assert solve(solver, network, work=0.2).schedule.cancelled == ("C",)


def test_the_core_names_only_the_requirements_that_contradict(solver):
    clash = [(a, b, 5, 7, 0, Kind.HEADWAY) for a, b in [(0, 1), (0, 2), (1, 2)]]
    rest = [(2, 3, 2, 4, 1, Kind.RUN), (3, 4, 1, 10, 0, Kind.HEADWAY), (4, 0, 1, 9)]
    network = network_of(12, rest + clash, list("ABCCD"))
    solution = solve(solver, network, work=0.2)
    assert solution.status == "infeasible"
    assert sorted(solution.core) == [3, 4, 5]
    assert brute_force(only(network, solution.core)) is None


def test_an_empty_network_has_an_empty_schedule(solver):
    assert len(solve(solver, network_of(60, []), work=0.05).schedule.times) == 0
