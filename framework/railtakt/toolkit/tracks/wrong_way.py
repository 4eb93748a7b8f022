"""Running against the main direction of the tracks."""

from railtakt.model import Infrastructure, Path

_THROUGH_A_STATION_M = 1500.0
"""Running against the main direction for no more than this is an everyday matter."""


def wrong_way_metres(path: Path, layout: Infrastructure) -> float:
    directions = {track.id: track.main_direction for track in layout.tracks}
    return sum(
        abs(stretch.end - stretch.start)
        for movement in path.movements
        for stretch in movement.stretches
        if directions[stretch.track] == ("down" if stretch.end > stretch.start else "up")
    )


def takes_the_wrong_line(path: Path, preferred: Path, layout: Infrastructure) -> bool:
    """Whether a path runs further against the main direction than a detour in a station needs."""
    further = wrong_way_metres(path, layout) - wrong_way_metres(preferred, layout)
    return further > _THROUGH_A_STATION_M
