"""Speeds, gradients and curves, which railML 3 gives as sections."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

from railtakt import model as m
from railtakt.toolkit.files.xml import Element
from railtakt_plugins.formats.railml.elements import each, flag, within
from railtakt_plugins.formats.railml.layout import OPPOSITE
from railtakt_plugins.formats.railml.speeds import (
    TEMPORARY,
    UNNAMED,
    SpeedProfile,
    SpeedSection,
    check_plausible,
    is_restriction,
    merged,
    remark_on_middle,
    speed_limits,
)
from railtakt_plugins.formats.railml.states import limit_holds, valid_on
from railtakt_plugins.formats.railml.v3.locations import LinearLocation, Locator


class _SectionLimit(NamedTuple):
    stretch: LinearLocation
    speed: float
    profile: SpeedProfile
    head_only: bool


def read_speeds(parts: Sequence[Element], locator: Locator) -> None:
    layout = locator.network.layout
    profiles = {
        element.get("id"): SpeedProfile(
            element.get("id", ""),
            tuple(filter(None, (name.get("name") for name in each(element, "name")))),
            basic=bool(flag(element, "isBasicSpeedProfile")),
            lowers=is_restriction(element),
        )
        for element in locator.network.common.speed_profiles
    }
    limits = list(_limits(parts, profiles, locator))
    unmarked = [limit.stretch for limit in limits if not limit.stretch.applies]
    one_way = _run_both_ways(unmarked)
    if unmarked:
        reading = "from their begin to their end, as some oppose others" if one_way else "both ways"
        layout.notes.assume(None, "speed sections with no applicationDirection hold {}.", reading)
    sections = []
    for (track, start, end, heading, applies), speed, profile, head_only in limits:
        both = applies == "both" or not (applies or one_way)
        for direction in (heading, OPPOSITE[heading])[: 1 + both]:
            sections.append(SpeedSection(track, direction, start, end, speed, profile, head_only))
    defined = (*profiles.values(), TEMPORARY)
    for track, of_track in speed_limits(sections, defined, layout.options, layout.notes).items():
        layout.tracks[track]["speed_limits"] = of_track


def _limits(
    parts: Sequence[Element], profiles: Mapping[str | None, SpeedProfile], locator: Locator
) -> Iterator[_SectionLimit]:
    notes, common = locator.network.notes, locator.network.common
    date = locator.network.layout.options.date
    for element in within(parts, "functionalInfrastructure/speeds/speedSection"):
        if not limit_holds(element, common.states(element), notes):
            continue
        if not valid_on(date, element, list(each(element, "isValid")), ("from", "to"), notes):
            continue
        if not element.get("maxSpeed"):
            notes.warn(element, "it has no maxSpeed; left out.")
        elif speed := notes.number(element, "maxSpeed", "positive"):
            check_plausible(element, speed * m.KMH, notes)
            refs = [entry.get("ref") for entry in each(element, "validForSpeedProfile")]
            for ref in (ref for ref in refs if ref not in profiles):
                notes.dangling(element, "speed profile", ref, "its maxSpeed is used")
            valid_for = [profiles.get(ref, UNNAMED) for ref in refs] or [UNNAMED]
            if flag(element, "isTemporary"):
                valid_for = [
                    TEMPORARY if profile == UNNAMED else replace(profile, lowers=True)
                    for profile in valid_for
                ]
            remark_on_middle(element, "refersToTrain", notes)
            head_only = _ends_with_the_head(element)
            for stretch in locator.stretches(element):
                yield from (
                    _SectionLimit(stretch, speed * m.KMH, profile, head_only)
                    for profile in valid_for
                )


def _ends_with_the_head(section: Element) -> bool:
    """Whether a limit ends once the head has left it, in the words of railML 3.2 or 3.3."""
    words = section.get("endPointValidity"), section.get("refersToTrain")
    return words[0] == "noTrainLengthDelay" or words[1] == "headOfTrain"


def _run_both_ways(stretches: Sequence[LinearLocation]) -> bool:
    """Whether any piece of track is described once up and once down."""
    reach: dict[tuple[str, m.Direction], float] = {}
    for track, start, end, heading, _ in sorted(stretches, key=lambda stretch: stretch.start):
        if start < reach.get((track, OPPOSITE[heading]), 0):
            return True
        reach[track, heading] = max(end, reach.get((track, heading), 0))
    return False


def read_geometry(parts: Sequence[Element], locator: Locator) -> None:
    tracks = locator.network.layout.tracks
    slopes = _values(within(parts, "geometry/*/gradientCurve"), "gradient", locator)
    for track, pieces in slopes.items():
        tracks[track]["gradients"] = tuple(
            m.Gradient(start=start, end=end, slope=slope / 1000) for start, end, slope in pieces
        )
    radii = _values(within(parts, "geometry/*/horizontalCurve"), "radius", locator)
    for track, pieces in radii.items():
        tracks[track]["curves"] = tuple(
            m.Curve(start=start, end=end, radius=abs(radius)) for start, end, radius in pieces
        )


def _values(
    elements: Sequence[Element], key: str, locator: Locator
) -> dict[str, list[tuple[float, float, float]]]:
    """Start, end and value upward of each piece, by track. Of two that overlap, the first holds."""
    notes = locator.network.notes
    given = []
    for element in elements:
        value = notes.number(element, key, "any")
        if value is None and element.get("curveType") != "straight":
            notes.warn(element, f"it has no {key}; left out.")
        for covered in locator.stretches(element) if value else ():
            given.append((covered, (value or 0) * (1 if covered.heading == "up" else -1)))
    pieces: dict[str, list[tuple[float, float, float]]] = defaultdict(list)
    for stretch, value in sorted(given, key=lambda pair: pair[0].start):
        of_track = pieces[stretch.track]
        start = max(stretch.start, of_track[-1][1] if of_track else 0)
        if start < stretch.end:
            of_track.append((start, stretch.end, value))
    return {track: merged(of_track) for track, of_track in pieces.items()}
