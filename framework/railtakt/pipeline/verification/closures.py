"""No path may lead over track that is closed, or that its train cannot use."""

from collections.abc import Sequence
from itertools import pairwise

from railtakt.model import Equipment, Formation, Infrastructure, Path

_TOUCHING_M = 0.01
_GAUGE_PLAY_M = 0.011


def closed_on(path: Path, layout: Infrastructure) -> list[str]:
    """The tracks on which the path leads over a closure."""
    closed = {track.id: track.closures for track in layout.tracks if track.closures}
    found = (
        stretch.track
        for movement in path.movements
        for stretch in movement.stretches
        for span in closed.get(stretch.track, ())
        if min(span.end, max(stretch.start, stretch.end))
        > max(span.start, min(stretch.start, stretch.end)) + _TOUCHING_M
    )
    return list(dict.fromkeys(found))


def unusable_on(path: Path, layout: Infrastructure, formation: Formation) -> list[str]:
    """The tracks on the path whose electrification or gauge does not suit the formation."""
    if not (formation.electric or formation.gauges):
        return []
    equipped = {track.id: track.equipment for track in layout.tracks if track.equipment}
    found = []
    for stretch in (stretch for movement in path.movements for stretch in movement.stretches):
        parts, (low, high) = equipped.get(stretch.track, ()), sorted((stretch.start, stretch.end))
        ends = {end for part in parts for end in (part.start, part.end) if low < end < high}
        for start, end in pairwise(sorted({low, high, *ends})):
            here = [part for part in parts[::-1] if part.start <= (start + end) / 2 < part.end]
            if end - start > 2 * _TOUCHING_M and not _suits(here, formation):
                found.append(stretch.track)
    return list(dict.fromkeys(found))


def _suits(parts: Sequence[Equipment], formation: Formation) -> bool:
    """Of the `parts`, the first that states a value holds."""
    electrified = next((part.electrified for part in parts if part.electrified is not None), True)
    voltages = next((part.voltages for part in parts if part.voltages), ())
    gauges = next((part.gauges for part in parts if part.gauges), ())
    in_common = not (voltages and formation.voltages) or set(voltages) & set(formation.voltages)
    fits = [abs(gauge - own) < _GAUGE_PLAY_M for gauge in gauges for own in formation.gauges]
    return bool(not formation.electric or (electrified and in_common)) and any(fits or [True])


def unusable_track_fault(train: str, tracks: Sequence[str]) -> str:
    return f"sent {train} over track {tracks[0]}, whose electrification or gauge does not suit it"
