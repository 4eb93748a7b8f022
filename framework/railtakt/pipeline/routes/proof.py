"""Whether a failure on the routes that were offered holds on every route there is.

Two things could hide a timetable: a way that routing did not offer, and a network that is stricter
than the blocking times. The first is ruled out on the track graph, whatever the router. For the
second, the network must still have no schedule once it is eased by more than its errors.
"""

from collections import Counter, defaultdict
from collections.abc import Sequence
from itertools import pairwise

from railtakt.model import ActivityKind, EventNetwork, Run, Scenario
from railtakt.toolkit.network.activity_list import Activity, rows_of, table_of
from railtakt.toolkit.network.steps import steps_up
from railtakt.toolkit.tracks.graph import TrackGraph
from railtakt.toolkit.tracks.possible_ways import PossibleWays, station_middles

_THROAT_M = 250.0
"""Track that is shorter between two switches, and has no point on it, is part of a throat."""
_HEADWAY_ERROR_S = 15.0
"""For rounding, for a train that is driven otherwise, and for other ways through a throat."""


def covers_every_way(runs: Sequence[Run], scenario: Scenario) -> bool:
    """Whether the runs' paths take every station track and line track that their trains could.

    Each train must also be free to choose by itself, with an event at each of its stops.
    """
    graph = TrackGraph(scenario.infrastructure)
    ways, plain = PossibleWays(graph), _plain_edges(graph)
    groups = [(run.itinerary.series, run.itinerary.route_group) for run in runs]
    if len(set(groups)) < len(groups):
        return False
    for run in {run.itinerary.series: run for run in runs}.values():
        train = run.itinerary
        if train.sharing or not {v.point for v in run.path.visits if v.stops} <= set(train.timed):
            return False
        possible = ways.open_to(train.formation).through(train.waypoints)
        edges = {arc >> 1 for leg in range(len(train.waypoints) - 1) for arc in possible.arcs(leg)}
        if not edges & plain <= _edges_taken(run, graph):
            return False
    return True


def _plain_edges(graph: TrackGraph) -> set[int]:
    """Those of the open line and of the stations' tracks."""
    spots = (
        graph.locate(track, middle) for (_, track), middle in station_middles(graph.layout).items()
    )
    long = (number for number, edge in enumerate(graph.edges) if edge.high - edge.low > _THROAT_M)
    return {*long, *(spot.arc >> 1 for spot in spots if spot)}


def _edges_taken(run: Run, graph: TrackGraph) -> set[int]:
    spans = defaultdict(set)
    for path in (run.path, *run.alternatives):
        for stretch in (own for movement in path.movements for own in movement.stretches):
            spans[stretch.track].add(
                (min(stretch.start, stretch.end), max(stretch.start, stretch.end))
            )
    return {
        number
        for number, (track, low, high) in enumerate(graph.edges)
        if any(start < high - 1 and end > low + 1 for start, end in spans.get(track.id, ()))
    }


def eased(network: EventNetwork, runs: Sequence[Run]) -> EventNetwork:
    """The network with shorter headways, and with more play in each run and each journey."""
    rows, error = list(rows_of(network.activities)), steps_up(_HEADWAY_ERROR_S, network.step)
    play, legs = _play_in_runs(rows), _legs_at_events(network, runs)
    for index, row in enumerate(rows):
        earlier = later = 0
        if row.kind == ActivityKind.HEADWAY:
            earlier = error + 1
            if legs[row.tail] & legs[row.head]:  # a train may be slowed to follow the other
                earlier += max(play[row.tail], play[row.head]) // 2
            later = earlier
        elif row.kind in (ActivityKind.RUN, ActivityKind.JOURNEY) and row.lower < row.upper:
            of_many_legs = row.head > row.tail + 1
            earlier, later = min(row.lower, 1), 1 + error * of_many_legs
        rows[index] = row._replace(lower=row.lower - earlier, upper=row.upper + later)
    return network.replace(activities=table_of(rows))


def _play_in_runs(rows: Sequence[Activity]) -> Counter[int]:
    """For each event, the most steps by which a run to it or from it can be slowed."""
    play = Counter[int]()
    for row in (row for row in rows if row.kind == ActivityKind.RUN):
        for event in (row.tail, row.head):
            play[event] = max(play[event], row.upper - row.lower)
    return play


def _legs_at_events(network: EventNetwork, runs: Sequence[Run]) -> list[set[tuple[str, str]]]:
    """For each event, the two neighbouring points of each leg that begins or ends at it."""
    points = {run.itinerary.train: [visit.point for visit in run.path.visits] for run in runs}
    found, visit = [], 0
    for event in network.events:
        visit = visit if event.visit is None else event.visit
        around = points.get(event.train or "", [])[max(visit - 1, 0) : visit + 2]
        found.append(set(pairwise(around)))
    return found
