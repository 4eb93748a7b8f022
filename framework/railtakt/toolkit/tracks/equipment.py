"""What a track's equipment and speed limits mean for one kind of train."""

from collections.abc import Collection, Iterable, Iterator
from itertools import pairwise
from typing import Any

from railtakt.model import Equipment, Formation, Infrastructure, SpeedLimit, Track
from railtakt.model.naming import normal
from railtakt.toolkit.tracks.graph import TrackGraph

_SAME_GAUGE_M = 0.0105
"""Trains run through between gauges as near as 1,520 and 1,524 mm, or 1,435 and 1,445 mm."""


def equipment_along(track: Track) -> list[Equipment]:
    """The whole track in successive parts, each with all the values that hold on it."""
    ends = (end for part in track.equipment for end in (part.start, part.end))
    cuts = sorted({0.0, track.length, *(end for end in ends if 0 < end < track.length)})
    parts = []
    for start, end in pairwise(cuts):
        values: dict[str, Any] = {}
        for part in track.equipment:
            if part.start <= (start + end) / 2 < part.end:
                values |= part.model_dump(exclude_defaults=True)
        if values.get("electrified") is False:
            values.pop("voltages", None)
        parts.append(Equipment(**values | {"start": start, "end": end}))
    return parts


def obstacle(part: Equipment, formation: Formation) -> str | None:
    """What keeps the formation off this part of a track, such as "is not electrified"."""
    if formation.electric and part.electrified is False:
        return "is not electrified"
    voltages = formation.voltages if formation.electric else ()
    if voltages and part.voltages and set(voltages).isdisjoint(part.voltages):
        return f"has {' or '.join(f'{voltage:g}' for voltage in part.voltages)} V"
    differences = [abs(own - gauge) for own in formation.gauges for gauge in part.gauges]
    if min(differences, default=0) > _SAME_GAUGE_M:
        return f"has a gauge of {' or '.join(f'{gauge * 1000:g}' for gauge in part.gauges)} mm"
    return None


def needs_of(formation: Formation) -> tuple[object, ...]:
    """Formations with equal needs can use the same tracks. It is empty for one that has none."""
    needs = formation.electric, formation.voltages, formation.gauges
    return needs if any(needs) else ()


def barred_edges(graph: TrackGraph, formation: Formation) -> dict[int, str]:
    """The edges that the formation cannot use, each with its obstacle."""
    if not needs_of(formation):
        return {}
    barred = {
        track.id: [
            (part, why) for part in equipment_along(track) if (why := obstacle(part, formation))
        ]
        for track in graph.layout.tracks
        if track.equipment
    }
    return {
        number: why
        for number, (track, low, high) in enumerate(graph.edges)
        for part, why in barred.get(track.id, ())
        if part.start < (low + high) / 2 < part.end
    }


def category_names(categories: Iterable[str]) -> frozenset[str]:
    """Categories in the spelling in which they are compared: letter case does not count."""
    return frozenset(normal(category).casefold() for category in categories)


def speed_categories(layout: Infrastructure) -> frozenset[str]:
    """The train categories that have speed limits of their own."""
    limits = (limit for track in layout.tracks for limit in track.speed_limits)
    return category_names(category for limit in limits for category in limit.categories)


def with_category(formation: Formation, category: str | None, known: Collection[str]) -> Formation:
    """The formation as it runs in a train of this category. `known` are the `speed_categories`."""
    if category is None or category_names([category]).isdisjoint(known):
        return formation
    return formation.replace(categories=(*formation.categories, category))


def speed_limits_for(track: Track, categories: Iterable[str]) -> list[SpeedLimit]:
    """The limits of these train categories, and the general ones wherever they have none."""
    general = [limit for limit in track.speed_limits if not limit.categories]
    if len(general) == len(track.speed_limits):
        return general
    names = category_names(categories)
    own = [limit for limit in track.speed_limits if names & category_names(limit.categories)]
    for limit in own:
        general = [rest for other in general for rest in remainder_of_limit(other, limit)]
    return [*general, *own]


def remainder_of_limit(old: SpeedLimit, new: SpeedLimit) -> Iterator[SpeedLimit]:
    """What is left of a limit where the new one does not hold."""
    start, end = max(old.start, new.start), min(old.end, new.end)
    if start >= end or {old.direction, new.direction} == {"up", "down"}:
        yield old
        return
    if old.start < start:
        yield old.replace(end=start)
    if new.direction and not old.direction:
        yield old.replace(
            start=start, end=end, direction="up" if new.direction == "down" else "down"
        )
    if end < old.end:
        yield old.replace(start=end)
