"""Who waits for whom where there are no blocking times: the headway norms as arcs."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from railtakt.model import ActivityKind
from railtakt.toolkit.delays.graph import Precedence
from railtakt.toolkit.headway_norms.rule import SectionRun
from railtakt.toolkit.headway_norms.sections import Ends, LineSections
from railtakt.toolkit.headway_norms.track_use import tracks_taken


class RunEvents(NamedTuple):
    """A run that has both its times, with the numbers of its two events in the graph."""

    run: SectionRun
    departure: int
    arrival: int

    @property
    def section(self) -> Ends:
        return Ends((self.run.origin, self.run.destination))


class _Passing(NamedTuple):
    """A train at one end of a section."""

    time: float
    event: int
    of: RunEvents


def headway_arcs(
    runs: Sequence[RunEvents], sections: LineSections, period: float | None
) -> Iterator[Precedence]:
    """On each track, trains follow each other at both ends, and wait for opposing trains."""
    by_direction: dict[tuple[Ends, str, str], list[RunEvents]] = defaultdict(list)
    by_track: dict[tuple[Ends, str], list[RunEvents]] = defaultdict(list)
    for events, track in zip(runs, _tracks(runs, sections, period), strict=True):
        by_direction[events.section, track, events.run.origin].append(events)
        by_track[events.section, track].append(events)
    for (section, _, _), followers in by_direction.items():
        for passings in (_entering(followers), _leaving(followers)):
            for first, second, seconds in _successions(passings, period):
                yield _waiting(first.event, second.event, seconds, sections[section].headway)
    for (section, _), users in by_track.items():
        if len({events.run.origin for events in users}) == 1:
            continue
        for first, second, seconds in _successions(_entering(users), period):
            enters, leaves = first.of.run.times
            seconds -= leaves - enters
            # Trains that meet on the section are a conflict, which no order of waiting mends.
            if first.of.run.origin != second.of.run.origin and seconds >= 0:
                margin = sections[section].crossing_margin
                yield _waiting(first.of.arrival, second.event, seconds, margin)


def _tracks(runs: Sequence[RunEvents], sections: LineSections, period: float | None) -> list[str]:
    """The track of each run on its section."""
    by_section: dict[Ends, list[int]] = defaultdict(list)
    for index, events in enumerate(runs):
        by_section[events.section].append(index)
    tracks: dict[int, str] = {}
    for section, indices in by_section.items():
        taken = tracks_taken([runs[index].run for index in indices], sections[section], period)
        tracks.update(zip(indices, taken, strict=True))
    return [tracks[index] for index in range(len(runs))]


def _entering(runs: Sequence[RunEvents]) -> list[_Passing]:
    return [_Passing(events.run.times[0], events.departure, events) for events in runs]


def _leaving(runs: Sequence[RunEvents]) -> list[_Passing]:
    return [_Passing(events.run.times[-1], events.arrival, events) for events in runs]


def _successions(
    passings: Sequence[_Passing], period: float | None
) -> Iterator[tuple[_Passing, _Passing, float]]:
    """Each train with the next and the seconds between them, unless both have blocking times."""
    if period:
        passings = [passing._replace(time=passing.time % period) for passing in passings]
    ordered = sorted(passings)
    for index, first in enumerate(ordered):
        laps, place = divmod(index + 1, len(ordered))
        second = ordered[place]
        if (period or not laps) and not (first.of.run.on_tracks and second.of.run.on_tracks):
            yield first, second, second.time + laps * (period or 0) - first.time


def _waiting(tail: int, head: int, seconds: float, norm: float) -> Precedence:
    return Precedence(
        tail, head, ActivityKind.HEADWAY, seconds, max(seconds - norm, 0), assumed=True
    )
