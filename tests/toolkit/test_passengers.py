"""Routing an OD matrix."""

import math
import random

import networkx as nx
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from networks import network_of
from railtakt.model import ActivityKind as Kind
from railtakt.model import Call, Demand, Event, Schedule, Train
from railtakt.toolkit.timetable.passengers import PassengerRouter, network_of_trains


def random_case(seed):
    chance, events, rows = random.Random(seed), [], []
    for line in "wxyz":
        stops = chance.sample("ABCDEF", 3)
        calls = [(stops[0], "departure"), (stops[1], "arrival"), (stops[1], "departure")]
        for number, (point, kind) in enumerate([*calls, (stops[2], "arrival")]):
            here = len(events)
            events.append(Event(id=str(here), kind=kind, line=line, train=line, point=point))
            if number:
                rows.append(
                    (
                        here - 1,
                        here,
                        chance.randint(0, 9),
                        99,
                        1,
                        (Kind.DWELL, Kind.RUN)[number % 2],
                    )
                )
    pairs = [(a, b) for a in "ABCDEF" for b in "ABCDEF"]
    demand = Demand(
        origin=[a for a, _ in pairs],
        destination=[b for _, b in pairs],
        passengers=[chance.randint(0, 9) for _ in pairs],
        change_time=2,
        change_penalty=chance.choice([0, 4]),
    )
    times = [chance.randrange(20) for _ in events]
    return network_of(20, rows, events=events), demand, Schedule(times=times)


def shortest_by_networkx(network, demand, schedule):
    graph, rows, times = nx.DiGraph(), network.activities, schedule.times
    graph.add_weighted_edges_from(
        zip(rows.tail, rows.head, rows.lower + network.slack(schedule), strict=True)
    )
    graph.add_nodes_from((end, point) for end in ("from", "to") for point in "ABCDEF")
    for a, one in enumerate(network.events):
        ends = (("from", one.point), a) if one.kind == "departure" else (a, ("to", one.point))
        graph.add_edge(*ends, weight=0)
        for b, other in enumerate(network.events):
            meet = one.point == other.point and one.train != other.train
            if meet and (one.kind, other.kind) == ("arrival", "departure"):
                graph.add_edge(
                    a, b, weight=2 + (times[b] - times[a] - 2) % 20 + demand.change_penalty
                )
    lengths = dict(nx.all_pairs_dijkstra_path_length(graph))
    pairs = zip(demand.origin, demand.destination, strict=True)
    return [0 if a == b else lengths["from", a].get(("to", b), math.inf) for a, b in pairs]


@given(st.integers(0, 9999))
def test_journeys_are_the_shortest_and_their_loads_add_up_to_them(seed):
    network, demand, schedule = random_case(seed)
    router = PassengerRouter(network, demand)
    durations = router.durations(schedule)
    flows = router.route(durations)
    assert flows.steps.tolist() == shortest_by_networkx(network, demand, schedule)
    carried = flows.load @ (durations + router.is_change * demand.change_penalty)
    assert carried == router.travel_time(flows) >= router.travel_time(router.ideal())


@given(st.integers(0, 9999))
def test_the_weighted_network_costs_the_passengers_slack_and_forbids_nothing_more(seed):
    network, demand, schedule = random_case(seed)
    router = PassengerRouter(network, demand)
    durations = router.durations(schedule)
    load = router.route(durations).load
    weighted = router.weighted(load)
    slack = load @ (durations - router.lower)
    assert weighted.cost(schedule) == pytest.approx(network.cost(schedule) + slack)
    assert weighted.violated(schedule).tolist() == network.violated(schedule).tolist()


def two_trains(period):
    trains = [
        Train(id="1", line="L", calls=[Call(point="A", departure=0), Call(point="B", arrival=600)]),
        Train(
            id="2", line="M", calls=[Call(point="B", departure=700), Call(point="C", arrival=1000)]
        ),
    ]
    return network_of_trains(trains, period, {})


@pytest.mark.parametrize(("change_time", "seconds"), [(100, 1000), (101, 4600)])
def test_a_change_that_is_too_short_waits_for_the_next_period(change_time, seconds):
    network, schedule = two_trains(3600)
    demand = Demand(origin=["A"], destination=["C"], passengers=[1], change_time=change_time)
    router = PassengerRouter(network, demand)
    flows = router.route(router.durations(schedule))
    assert (flows.steps.tolist(), flows.changes.tolist()) == ([seconds], [1])


def test_a_cancelled_line_strands_its_passengers():
    network, schedule = two_trains(3600)
    demand = Demand(origin=["A", "A"], destination=["B", "C"], passengers=[2, 5], change_time=60)
    router = PassengerRouter(network, demand)
    flows = router.route(router.durations(schedule.replace(cancelled=("M",))))
    assert (router.travel_time(flows), router.stranded(flows)) == (1200, 5)
    assert '5 passengers from "A" to "C"' in router.stranded_warning(flows)
    assert np.isinf(flows.steps[1])
