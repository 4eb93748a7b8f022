"""A vehicle's round trip, with its turnarounds, must take a whole number of intervals."""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from railtakt.model import ActivityKind
from railtakt.pipeline.contradictions import Requirement
from railtakt.pipeline.refusal.bounds.running_times import leg_times, longest_journey
from railtakt.pipeline.refusal.bounds.traffic import BrokenBound, Series, Traffic
from railtakt.toolkit.reporting.wording import time_range_text, time_text


class RoundTrip(NamedTuple):
    circuit: Sequence[Series]
    least: float
    most: float

    @property
    def fits(self) -> bool:
        interval = self.circuit[0].interval
        return math.ceil(self.least / interval) * interval <= self.most


def round_trips_off_the_interval(traffic: Traffic) -> Iterator[BrokenBound]:
    for circuit, _, _ in (trip for trip in round_trips_as_routed(traffic) if not trip.fits):
        ranges = [leg_times(traffic, series) for series in circuit]
        quickest, slowest = ([float(own[end].sum()) for own in ranges] for end in (0, 1))
        if not (trip := _round_trip(traffic, circuit, quickest, slowest)).fits:
            line = circuit[0].line
            kinds = (ActivityKind.TURNAROUND, ActivityKind.JOURNEY, ActivityKind.SPACING)
            yield BrokenBound(in_words(traffic, trip), [Requirement(k, (line,)) for k in kinds])


def round_trips_as_routed(traffic: Traffic) -> Iterator[RoundTrip]:
    """For each line whose vehicles turn at the end of every journey."""
    for line in dict.fromkeys(series.line for series in traffic.series):
        circuit = [series for series in traffic.series if series.line == line]
        if all(series.train.turns_into for series in circuit):
            running = [series.run.fastest.duration for series in circuit]
            yield _round_trip(traffic, circuit, running, running)


def in_words(traffic: Traffic, trip: RoundTrip) -> list[str]:
    first = trip.circuit[0]
    keys, interval = traffic.keys(first.line), first.interval
    turns = f"{keys.norm('turnaround')} = {time_range_text(keys.norms.turnaround)}"
    extension = f"{keys.norm('max_journey_extension')} = {keys.norms.max_journey_extension:g}"
    return [
        f'A round trip of "{first.line}" takes {time_range_text((trip.least, trip.most))}, with '
        f"its turnarounds ({turns}) and its longest journeys ({extension}).",
        f"It must take a multiple of {time_text(interval)}, the interval of "
        f"{traffic.frequency_of(first.line)}.",
    ]


def _round_trip(
    traffic: Traffic, circuit: Sequence[Series], quickest: Sequence[float], slowest: Sequence[float]
) -> RoundTrip:
    """From the least and the greatest minimum running time of each journey."""
    step = traffic.stages.scenario.service.resolution
    least, most = -2 * step, 2 * step  # The departures are rounded to the resolution.
    for series, quick, slow in zip(circuit, quickest, slowest, strict=True):
        norms, stops = series.train.norms, series.train.waypoints[1:-1]
        dwells = sum(waypoint.dwell[0] for waypoint in stops if waypoint.dwell)
        least += quick * (1 + norms.min_supplement / 100) + dwells + norms.turnaround[0]
        most += longest_journey(traffic, series, slow) + norms.turnaround[1]
    return RoundTrip(circuit, least, most)
