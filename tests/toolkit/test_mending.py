import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from networks import network_of, small_networks, solve
from railtakt.model import ActivityKind as Kind
from railtakt.model import Schedule
from railtakt_plugins._shared.periodic.subnetwork import Subnetwork


@given(small_networks(), st.integers(0, 999))
def test_a_part_has_the_slack_that_its_activities_have_in_the_whole(network, seed):
    chance, count, rows = np.random.default_rng(seed), len(network.events), network.activities
    schedule = Schedule(times=chance.integers(network.period, size=count))
    moves = chance.random(count) < 0.5
    part = Subnetwork(network, schedule, moves)
    own = Schedule(times=chance.integers(network.period, size=1 + moves.sum()))
    whole = part.in_whole(own)
    assert part.in_whole(part.start) == schedule
    assert (whole.times == schedule.times)[~moves].all()
    touching = moves[rows.tail] | moves[rows.head]
    assert part.network.slack(own).tolist() == network.slack(whole)[touching].tolist()


@pytest.fixture
def mended(monkeypatch):
    """Twelve trains on one track, 5 steps apart, in a network that counts as large."""
    monkeypatch.setattr("railtakt_plugins._shared.periodic.sat.mending.MANY_LINKS", 0)

    def mend(times, *further):
        rows = [(a, b, 5, 115, 0, Kind.HEADWAY) for a in range(12) for b in range(a)]
        network = network_of(120, [*rows, *further], list("ABCDEFGHIJKL"))
        found = solve("anneal", network, Schedule(times=times)).schedule
        assert not len(network.violated(found))
        return found.times

    return mend


def test_only_the_lines_that_clash_move_if_they_have_room(mended):
    times = [0, 10, 20, 30, 33, 50, 60, 70, 80, 90, 100, 110]
    assert set(np.flatnonzero(mended(times) != times)) <= {3, 4}


def test_neighbours_make_way_before_any_order_changes(mended):
    times = [0, 10, 25, 30, 33, 38, 60, 70, 80, 90, 100, 110]
    found = mended(times)
    assert set(np.flatnonzero(found != times)) <= {2, 3, 4, 5}
    assert found.argsort().tolist() == list(range(12))


def test_lines_that_must_change_their_order_leave_the_others_alone(mended):
    times = list(range(0, 120, 10))
    found = mended(times, (4, 3, 5, 6))
    assert set(np.flatnonzero(found != times)) <= {3, 4}


def test_the_whole_is_mended_where_no_part_can_be(mended):
    """Trains 3 and 4 need a gap of 60, for which all the others must close up."""
    gap = [(3, other, 60, 115) for other in range(12) if other not in (3, 4)]
    found = mended(list(range(0, 120, 10)), (3, 4, 60, 60), *gap)
    assert (found[4] - found[3]) % 120 == 60
