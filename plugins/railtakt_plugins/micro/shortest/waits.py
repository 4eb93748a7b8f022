"""A train's itinerary with a stop to be crossed or overtaken, under its line's `may_wait`."""

from railtakt.model import Itinerary, Path, Waypoint
from railtakt.toolkit.timetable.calls import served_visits

_SHORTEST_WAIT_S = 30.0
"""The least wait, even where the norms allow a shorter dwell."""


def with_wait(train: Itinerary, point: str, after: int, is_waypoint: bool) -> Itinerary | None:
    """The itinerary with a wait after waypoint `after`, or None if it may already stand so long."""
    waypoints, waypoint = list(train.waypoints), Waypoint(point=point, dwell=None)
    if is_waypoint:
        waypoint = waypoints.pop(after + 1)
    shortest = min(max(train.norms.dwell[0], _SHORTEST_WAIT_S), train.may_wait)
    least, most = waypoint.dwell or (shortest, 0)
    if most >= train.may_wait:
        return None
    waypoints.insert(after + 1, waypoint.replace(dwell=(least, train.may_wait)))
    return train.replace(waypoints=waypoints)


def as_operational(path: Path, waiting: Itinerary, number: int) -> Path:
    """The path of that itinerary, with the stop at this waypoint hidden from passengers."""
    visits, wait = list(path.visits), served_visits(path, waiting.waypoints)[number]
    visits[wait] = visits[wait].replace(operational=True)
    return path.replace(visits=visits)
