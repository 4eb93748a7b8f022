"""Which track of a section each train takes, and which trains are then too close."""

from collections.abc import Iterator, Sequence
from itertools import count
from typing import NamedTuple

from railtakt.toolkit.conflicts.track_assignment import TrackRequest, assign_tracks
from railtakt.toolkit.headway_norms.rule import SectionNorms, SectionRun
from railtakt.toolkit.timetable.calls import DRIVING_S


class ShortHeadway(NamedTuple):
    """Two runs, by their indices, that are too close for one track."""

    first: int
    second: int
    lacking: float
    """Seconds by which the second would have to run later."""


def tracks_taken(
    runs: Sequence[SectionRun], norms: SectionNorms, period: float | None, fewest: bool = False
) -> list[str]:
    """A track for each run, so that no two trains are too close on one track, if that can be.

    Trains take their direction's tracks in turn, and a middle track only where they need it.
    With `fewest`, trains that cannot be kept apart get the tracks that leave the fewest conflicts.
    """
    if norms.tracks <= 2:
        return [norms.tracks_for(run)[0] for run in runs]
    middle = str(norms.tracks // 2 + 1) if norms.tracks % 2 else None
    requests = [
        TrackRequest("", run.times[0], norms.tracks_for(run), last_resort=middle)
        for run in _in_first_period(runs, period)
    ]
    pairs = _too_close_for_one_track(runs, norms, period)
    clashes = {(first, second): 1 for first, second, _ in pairs if first != second}
    picked = assign_tracks(requests, clashes, fewest)
    return [request.tracks[index] for request, index in zip(requests, picked, strict=True)]


def short_headways(
    runs: Sequence[SectionRun], norms: SectionNorms, period: float | None
) -> list[ShortHeadway]:
    """The pairs that break the norms even on the best tracks."""
    tracks = tracks_taken(runs, norms, period, fewest=True)
    pairs = _too_close_for_one_track(runs, norms, period)
    return [pair for pair in pairs if tracks[pair.first] == tracks[pair.second]]


def _in_first_period(runs: Sequence[SectionRun], period: float | None) -> Sequence[SectionRun]:
    return [run.shifted(-(run.times[0] // period) * period) for run in runs] if period else runs


def _too_close_for_one_track(
    runs: Sequence[SectionRun], norms: SectionNorms, period: float | None
) -> Iterator[ShortHeadway]:
    """Each run is held against the runs before it, under a period also those of earlier periods."""
    runs = _in_first_period(runs, period)
    order = sorted(range(len(runs)), key=lambda index: runs[index].times[0])
    longest_run = max((run.times[-1] - run.times[0] for run in runs), default=0)
    reach = longest_run + max(norms.headway, norms.crossing_margin)
    for rank, later in enumerate(order):
        for places_back in count(1):
            laps, place = divmod(rank - places_back, len(order))
            earlier = order[place]
            first, second = runs[earlier].shifted(laps * (period or 0)), runs[later]
            if (laps and not period) or second.times[0] - first.times[0] >= reach:
                break
            to_follow, to_lead = (
                norms.time_lacking(first, second),
                norms.time_lacking(second, first),
            )
            if min(to_follow, to_lead) <= DRIVING_S or (first.on_tracks and second.on_tracks):
                continue
            if not set(norms.tracks_for(first)).isdisjoint(norms.tracks_for(second)):
                pair = (earlier, later) if to_follow <= to_lead else (later, earlier)
                yield ShortHeadway(*pair, min(to_follow, to_lead))
