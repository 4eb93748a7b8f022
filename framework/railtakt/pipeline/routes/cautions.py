"""What a planner should know about the routes that were chosen."""

from collections.abc import Iterator, Sequence

from railtakt.model import Infrastructure, Run, Visit
from railtakt.toolkit.tracks.wrong_way import takes_the_wrong_line, wrong_way_metres


def cautions(
    chosen: Sequence[Run], preferred: Sequence[Run], layout: Infrastructure
) -> Iterator[str]:
    """One sentence for each way in which a chosen path is worse than the preferred one."""
    for run, usual in zip(chosen, preferred, strict=True):
        if run.path is usual.path:
            continue
        line, metres = run.itinerary.line, wrong_way_metres(run.path, layout)
        if takes_the_wrong_line(run.path, usual.path, layout):
            yield (
                f"{run.itinerary.train} runs against the main direction for "
                f"{metres / 1000:.1f} km, because no timetable was found without that."
            )
        known = {(visit.point, fault) for visit, fault in _poor_stops(usual, layout)}
        for visit, fault in _poor_stops(run, layout):
            if (visit.point, fault) not in known:
                place = f'"{layout.point_names[visit.point]}", track {visit.track}'
                yield f'Line "{line}" is too long {fault} at {place}.'


def _poor_stops(run: Run, layout: Infrastructure) -> Iterator[tuple[Visit, str]]:
    length = run.itinerary.formation.length
    switches = [s for movement in run.path.movements for s in movement.sections if s.has_switch]
    for visit in (visit for visit in run.path.visits if visit.stops):
        if any(
            s.start < visit.position - 1 and s.end > visit.position - length + 1 for s in switches
        ):
            yield visit, "to stand clear of the switches"
        platforms = [
            p for p in layout.platforms if (p.point, p.track) == (visit.point, visit.track)
        ]
        if (
            visit.asked_to_stop
            and platforms
            and all(p.end - p.start < length - 0.5 for p in platforms)
        ):
            yield visit, "for the platform"
