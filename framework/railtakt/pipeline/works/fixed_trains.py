"""The trains that `reference.fixed_trains` keeps to their earlier times and tracks."""

from collections.abc import Sequence

from railtakt.model import InputError, Itinerary, Path, Plan
from railtakt.model.naming import spelt_as, suggestion


class FixedTrains:
    """The fixed trains and their paths. A fixed train binds all of its line and direction."""

    def __init__(self, names: Sequence[str], earlier: Plan, trains: Sequence[Itinerary]) -> None:
        asked = {train.train: train for train in trains if train.train in earlier.trajectories}
        self.ids = dict.fromkeys(spelt_as(name, asked) for name in names)
        self._earlier, self._paths = earlier, dict[str, Path]()
        for name in self.ids:
            if name not in asked:
                raise InputError(
                    f'fixed_trains: "{name}" is not a train both of the reference and of the '
                    f"project's lines.{suggestion(name, asked)}"
                )
            train, path = asked[name], earlier.trajectories[name].run.path
            served = [waypoint.point for waypoint in train.waypoints if waypoint.dwell]
            if served != [visit.point for visit in path.visits if visit.asked_to_stop]:
                raise InputError(f"fixed_trains: {name} stops elsewhere than its line. Unfix it.")
            if _tracks(self._paths.setdefault(train.series, path)) != _tracks(path):
                raise InputError(
                    f"fixed_trains: {name} uses other tracks than another fixed train of its line "
                    "and direction, but such trains run alike. Fix only one of them."
                )

    def held(self, train: Itinerary) -> tuple[Itinerary, Path]:
        """The train with any tracks and timed stops that it must keep, and the path to follow."""
        if (path := self._paths.get(train.series)) is None:
            return train, self._earlier.trajectories[train.train].run.path
        stops = iter(visit for visit in path.visits if visit.asked_to_stop)
        waypoints = [
            waypoint.replace(track=next(stops).track) if waypoint.dwell else waypoint
            for waypoint in train.waypoints
        ]
        timed = (*train.timed, *(visit.point for visit in path.visits if visit.asked_to_stop))
        return train.replace(waypoints=waypoints, timed=timed), path


def _tracks(path: Path) -> list[str]:
    return [visit.track for visit in path.visits if visit.asked_to_stop]
