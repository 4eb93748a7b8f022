"""Who waits for whom where there are no blocking times: the headway norms as arcs."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from railtakt.model import ActivityKind
from railtakt.toolkit.delays.graph import Arc
from railtakt.toolkit.line_sections import Ends, LineSections


class Leg(NamedTuple):
    """A train from one timed point to the next: its two events, their times and their points."""

    departure: int
    arrival: int
    departs: float
    arrives: float
    origin: str
    destination: str
    driven: bool
    """Whether the train has blocking times."""


class _Moment(NamedTuple):
    time: float
    event: int
    leg: Leg


def normative_arcs(
    legs: Sequence[Leg], sections: LineSections, period: float | None
) -> Iterator[Arc]:
    """Trains follow each other at both ends of a section, and on single track wait to cross.

    Where a direction has several tracks, the trains take them in turn.
    """
    ways: dict[tuple[str, str], list[Leg]] = defaultdict(list)
    single: dict[Ends, list[Leg]] = defaultdict(list)
    for leg in legs:
        ways[leg.origin, leg.destination].append(leg)
        if sections[ends := Ends((leg.origin, leg.destination))].tracks == 1:
            single[ends].append(leg)
    for way, own in ways.items():
        tracks, headway = sections[Ends(way)]
        entering = [_Moment(leg.departs, leg.departure, leg) for leg in own]
        leaving = [_Moment(leg.arrives, leg.arrival, leg) for leg in own]
        for moments in (entering, leaving):
            for first, second, seconds in _in_turn(moments, max(tracks // 2, 1), period):
                yield _waiting(first.event, second.event, seconds, headway)
    for own in single.values():
        entering = [_Moment(leg.departs, leg.departure, leg) for leg in own]
        for first, second, seconds in _in_turn(entering, 1, period):
            seconds -= first.leg.arrives - first.leg.departs
            # Trains that meet on the section are a conflict, which no order of waiting mends.
            if first.leg.origin != second.leg.origin and seconds >= 0:
                margin = sections.usual.crossing_margin
                yield _waiting(first.leg.arrival, second.event, seconds, margin)


def _in_turn(
    moments: Sequence[_Moment], step: int, period: float | None
) -> Iterator[tuple[_Moment, _Moment, float]]:
    """Each with the one `step` places later and the seconds between, unless both are driven."""
    ordered = sorted(one._replace(time=one.time % period) if period else one for one in moments)
    for index, first in enumerate(ordered):
        laps, place = divmod(index + step, len(ordered))
        second = ordered[place]
        if (period or not laps) and not (first.leg.driven and second.leg.driven):
            yield first, second, second.time + laps * (period or 0) - first.time


def _waiting(tail: int, head: int, seconds: float, norm: float) -> Arc:
    return Arc(tail, head, ActivityKind.HEADWAY, seconds, max(seconds - norm, 0), assumed=True)
