"""The time to change ends, where a train reverses within its run."""

from collections.abc import Iterator, Mapping, Sequence

from railtakt.model import Itinerary, Norms, Path, Plan
from railtakt.model.naming import listing

_AT_VISIT_M = 1e-6


def reversing_visits(path: Path) -> list[int]:
    """The indices of the visits at which the train changes its direction."""
    return [
        number
        for movement in path.movements[:-1]
        for number, visit in enumerate(path.visits)
        if abs(visit.position - movement.end) <= _AT_VISIT_M
    ]


def heading(path: Path, end: int) -> int:
    """1 if the train runs up the track of its first stop (`end` 0) or its last (-1); -1 if down.

    It is 0 if the path names no tracks.
    """
    stretches = path.movements[end].stretches
    for stretch in reversed(stretches) if end else stretches:
        if stretch.track == path.visits[end].track:
            return 1 if stretch.end > stretch.start else -1
    return 0


def with_time_to_reverse(
    paths: Mapping[str, Sequence[Path]], trains: Sequence[Itinerary]
) -> Mapping[str, Sequence[Path]]:
    """The paths, with `norms.reversal` as the least dwell at each reversal.

    Trains that shared a path and their norms still share one, so that it is driven only once.
    """
    found, lengthened = dict(paths), dict[tuple[int, Norms], Path]()
    for train in (train for train in trains if train.norms.reversal):
        for path in paths[train.train]:
            if (id(path), train.norms) not in lengthened:
                lengthened[id(path), train.norms] = _with_longer_dwells(path, train.norms)
        found[train.train] = [lengthened[id(path), train.norms] for path in paths[train.train]]
    return found


def _with_longer_dwells(path: Path, norms: Norms) -> Path:
    """The path with time to reverse. The usual dwell keeps its range, and a stop's own its most."""
    visits, needed = list(path.visits), norms.reversal or 0.0
    for number in reversing_visits(path):
        least, most = dwell = visits[number].dwell or (0.0, 0.0)
        if least < needed:
            most = most + needed - least if dwell == norms.dwell else max(most, needed)
            visits[number] = visits[number].replace(dwell=(needed, most))
    return path if tuple(visits) == path.visits else path.replace(visits=visits)


def reversal_assumptions(plan: Plan, point_names: Mapping[str, str]) -> Iterator[str]:
    """A sentence for the trains that reverse where the project gives no time for that."""
    places = {
        f'"{run.itinerary.line}" at "{point_names.get(point, point)}"': None
        for run in (trajectory.run for trajectory in plan.trajectories.values())
        if run.itinerary.norms.reversal is None
        for point in (run.path.visits[number].point for number in reversing_visits(run.path))
    }
    if places:
        yield no_time_to_reverse(list(places))


def no_time_to_reverse(places: Sequence[str]) -> str:
    """The assumption for places, such as '"R1" at "Bheim"', that have no `norms.reversal`."""
    return (
        f"Trains reverse within their run ({listing(places)}), and are taken to change "
        "ends within their dwell. Set norms.reversal to the time that this needs."
    )
