"""What in a scenario will stop a run, or make its result say less than it seems to."""

from collections.abc import Callable, Iterable, Iterator

from railtakt.model import Infrastructure, Scenario
from railtakt.model.naming import listing
from railtakt.pipeline.loading.formations import with_default_formations
from railtakt.pipeline.loading.unknown_names import unknown_names
from railtakt.toolkit.tracks.equipment import speed_limits_for
from railtakt.toolkit.tracks.graph import TrackGraph

_SHOWN = 5
_Namer = Callable[[Iterable[str]], str]


def obstacles(scenario: Scenario, line_of: Callable[[str], int | None]) -> list[str]:
    """`line_of` gives the line on which the element with an id stands, where that is known."""

    def named(ids: Iterable[str]) -> str:
        every = list(dict.fromkeys(ids))
        lines = [(name, line_of(name)) for name in every[:_SHOWN]]
        shown = [f'"{name}"' + (f" (line {line})" if line else "") for name, line in lines]
        return listing(shown + every[_SHOWN:], _SHOWN)

    return [*_of_layout(scenario.infrastructure, named), *_of_timetable(scenario, named)]


def unlimited_tracks(layout: Infrastructure) -> list[str]:
    """The tracks that lack a speed limit somewhere, in either direction."""
    lacking = []
    for track in layout.tracks:
        reach = {"up": 0.0, "down": 0.0}
        for limit in sorted(speed_limits_for(track, ()), key=lambda limit: limit.start):
            for direction in [limit.direction] if limit.direction else list(reach):
                if limit.start <= reach[direction] + 0.01:
                    reach[direction] = max(reach[direction], limit.end)
        if min(reach.values()) < track.length - 0.01:
            lacking.append(track.id)
    return lacking


def _of_layout(layout: Infrastructure, named: _Namer) -> Iterator[str]:
    if not layout.tracks:
        if layout.points:
            yield "The points have no tracks, so only normative headways can be used."
        return
    _, *islands = TrackGraph(layout).islands()
    if apart := named(track for island in islands for track in island):
        yield (
            f"The network falls into {len(islands) + 1} disconnected parts. "
            f"No train can get from the longest to the tracks {apart}."
        )
    if not layout.points:
        yield "There are no points for a line to stop at. Add them under [[points]]."
    served = {stop.point for stop in layout.platforms} | {stop.point for stop in layout.stop_posts}
    if loose := named(
        point.id for point in layout.points if not (point.places or point.id in served)
    ):
        yield f"The points {loose} have no track. Place them under [[points]]."
    if not any(signal.is_main for signal in layout.signals):
        lack = "no main signals" if layout.signals else "no signals"
        yield f"There are {lack}, so a train blocks its whole way. Add some, or use moving-block."


def _of_timetable(scenario: Scenario, named: _Namer) -> Iterator[str]:
    layout, trains = scenario.infrastructure, scenario.timetable
    tracks = {track.id for track in layout.tracks}
    yield from unknown_names(scenario)
    used = (call.track for train in trains for call in train.calls if call.track and tracks)
    if lost := named(track for track in used if track not in tracks):
        yield f"Trains use the tracks {lost}, which are not in the files."
    with_defaults = with_default_formations(scenario).timetable
    if tracks and (bare := named(train.id for train in with_defaults if not train.formation)):
        yield f"The trains {bare} have no formation, so their lengths and speeds are unknown."
