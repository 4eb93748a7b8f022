"""Speeds, which railML 2 gives as changes along a track."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

from railtakt import model as m
from railtakt.toolkit.files.xml import Element
from railtakt_plugins.formats.railml import elements
from railtakt_plugins.formats.railml.elements import EXTENSION, each, flag, within
from railtakt_plugins.formats.railml.layout import LayoutDraft
from railtakt_plugins.formats.railml.notes import Notes
from railtakt_plugins.formats.railml.speeds import (
    UNNAMED,
    SpeedProfile,
    SpeedSection,
    check_plausible,
    is_restriction,
    lowest_limits,
    remark_on_middle,
    speed_limits,
)
from railtakt_plugins.formats.railml.states import holds_that_day, limit_holds, valid_on
from railtakt_plugins.formats.railml.v2 import extension
from railtakt_plugins.formats.railml.v2.calendar import OperatingPeriods
from railtakt_plugins.formats.railml.v2.change_graph import ChangeGraph, Node
from railtakt_plugins.formats.railml.v2.speed_ends import (
    END,
    ended_by,
    resumed_speeds,
    speed_behind,
)
from railtakt_plugins.formats.railml.v2.tracks import TrackElement, direction, states

_VIRTUAL_SPEEDS = (999, 9999)
"""With any decimals, these stood for the end of a restriction before "end" was allowed."""
_STATE_DATES = ("startDateTime", "endDateTime")


class _SpeedChange(NamedTuple):
    track: str
    position: float
    direction: m.Direction | None
    speed: float
    element: Element | None = None
    """None for the speed of an attribute group."""

    @property
    def nodes(self) -> list[Node]:
        headings: list[m.Direction] = [self.direction] if self.direction else ["up", "down"]
        return [(self.track, self.position, heading) for heading in headings]


class _SpeedTables:
    """What a `profileRef` can refer to: a speed profile, or a group that holds the speeds."""

    def __init__(self, parts: Sequence[Element], notes: Notes) -> None:
        self.notes = notes
        self.groups = {group.get("id"): group for group in within(parts, "*/infraAttributes")}
        self.profiles = {
            element.get("id"): SpeedProfile(
                element.get("id", ""),
                tuple(filter(None, (element.get("name"), element.get("code")))),
                basic=bool(flag(element, "basicSpeedProfile")),
                lowers=is_restriction(element),
            )
            for element in within(parts, "speedProfiles/speedProfile")
        }
        self.temporary = {
            self.profiles[element.get("id")]
            for element in within(parts, "speedProfiles/speedProfile")
            if flag(element, f"{EXTENSION}temporary")
        }
        self.categories = {
            self.profiles[element.get("id")]: tuple(names.split(";"))
            for element in within(parts, "speedProfiles/speedProfile")
            if (names := element.get(f"{EXTENSION}categories"))
        }

    def of_group(self, ref: str | None) -> list[tuple[SpeedProfile, float]]:
        group = self.groups.get(ref) if ref else None
        return [
            entry for speed in each(group, "speeds/speed") for entry in self._stated_speeds(speed)
        ]

    def of_change(self, change: Element) -> list[tuple[SpeedProfile, float]]:
        grouped = self.of_group(change.get("profileRef"))
        if grouped and change.get("vMax"):
            self.notes.assume(change, "its vMax gives way to the speeds behind its profileRef.")
        return grouped or self._stated_speeds(change)

    def _stated_speeds(self, element: Element) -> list[tuple[SpeedProfile, float]]:
        text = element.get("vMax", "").strip().lower()
        if flag(element, "mandatoryStop") and not text.strip("0."):
            return []
        if not text:
            self.notes.warn(element, "it has no vMax; left out.")
        if text == "end":
            return [(self._profile(element), END)]
        speed = self.notes.number(element, "vMax", "positive")
        if speed is None:
            return []
        if int(speed) in _VIRTUAL_SPEEDS:
            return [(self._profile(element), END)]
        check_plausible(element, speed * m.KMH, self.notes)
        return [(self._profile(element), speed * m.KMH)]

    def _profile(self, element: Element) -> SpeedProfile:
        if ref := element.get("profileRef"):
            if ref not in self.profiles:
                self.notes.dangling(element, "profileRef", ref, "its vMax is used")
            return self.profiles.get(ref, UNNAMED)
        category = element.get("etcsTrainCategory") or element.get("trainCategory")
        return SpeedProfile(category, (f"category {category}",)) if category else UNNAMED


def read_speeds(root: Element, tracks: Sequence[TrackElement], layout: LayoutDraft) -> None:
    tables = _SpeedTables(elements.parts(root, "infrastructure"), layout.notes)
    changes: dict[SpeedProfile, list[_SpeedChange]] = defaultdict(list)
    for track in tracks:
        stated = list(_speed_changes(track, tables))
        for profile, change in (*_group_speeds(track, stated, tables), *stated):
            changes[profile].append(change)
    if not changes:
        return
    graph = ChangeGraph(
        layout, (change[:2] for of_profile in changes.values() for change in of_profile)
    )
    if not extension.is_used(root):  # In railtakt's own files, "end" begins track with no limit.
        _settle_ends(graph, changes, layout.notes)
    lapsed = {tables.profiles[element.get("id")] for element in _lapsed_profiles(root, layout)}
    sections = [
        section
        for profile, of_profile in changes.items()
        if profile not in lapsed
        for section in _with_head_limits(
            graph, list(_sections(graph, profile, of_profile)), of_profile
        )
    ]
    apart = {*tables.temporary, *tables.categories}
    lasting = [section for section in sections if section.profile not in apart]
    for name, limits in speed_limits(lasting, lapsed, layout.options, layout.notes).items():
        layout.tracks[name]["speed_limits"] = limits
    # railtakt writes these profiles track by track, and they do not carry on to the next.
    restricted = {(profile, change.track) for profile in apart for change in changes[profile]}
    written = [section for section in sections if (section.profile, section.track) in restricted]
    for profile, categories in tables.categories.items():
        for name, limits in lowest_limits([s for s in written if s.profile == profile]).items():
            known = layout.tracks[name].get("speed_limits", ())
            limits = tuple(limit.replace(categories=categories) for limit in limits)
            layout.tracks[name]["speed_limits"] = (*known, *limits)
    temporary = [section for section in written if section.profile in tables.temporary]
    for name, limits in lowest_limits(temporary).items():
        layout.tracks[name]["restrictions"] = limits


def _lapsed_profiles(root: Element, layout: LayoutDraft) -> Iterator[Element]:
    """The speed profiles whose operating period does not hold the date that is asked for."""
    notes, date = layout.notes, layout.options.date
    profiles = within(elements.parts(root, "infrastructure"), "speedProfiles/speedProfile")
    if not (timed := [profile for profile in profiles if profile.get("operatingPeriodRef")]):
        return
    timetables = elements.parts(root, "timetable")
    known = {period.get("id") for period in within(timetables, "*/operatingPeriod")}
    periods = OperatingPeriods(timetables, {}, date, notes)
    for profile in timed:
        if (ref := profile.get("operatingPeriodRef")) not in known:
            notes.dangling(profile, "operatingPeriodRef", ref, "it is taken to hold always")
            continue
        valid = True
        if date and (days := periods.days(ref)) is not None:
            # Each day's period may run on over some midnights.
            begin, end = (str(profile.attrib.get(key, "")) for key in ("startTime", "endTime"))
            nights = int(notes.number(profile, "endDayOffset") or "" < end < begin)
            today = date.toordinal()
            valid = bool(days & periods.calendar.between(today - nights, today))
        if not holds_that_day(date, profile, valid, notes):
            yield profile


def _speed_changes(
    track: TrackElement, tables: _SpeedTables
) -> Iterator[tuple[SpeedProfile, _SpeedChange]]:
    notes = track.layout.notes
    for element in each(track.element, "trackElements/speedChanges/speedChange"):
        its_states = states(element)
        periods = [state.element for state in its_states if state.status == "operational"]
        date = track.layout.options.date
        if not (
            limit_holds(element, its_states, notes)
            and valid_on(date, element, periods, _STATE_DATES, notes)
            and (location := track.locate(element, keep=True))
        ):
            continue
        at, heading = location.position, direction(element)
        if flag(element, "mandatoryStop"):
            fields = track.layout.tracks[track.id]
            stop = m.MandatoryStop(position=at, direction=heading)
            fields["mandatory_stops"] = (*fields.get("mandatory_stops", ()), stop)
        remark_on_middle(element, "trainRelation", notes)
        for profile, speed in tables.of_change(element):
            yield profile, _SpeedChange(track.id, at, heading, speed, element)


def _group_speeds(
    track: TrackElement, stated: list[tuple[SpeedProfile, _SpeedChange]], tables: _SpeedTables
) -> Iterator[tuple[SpeedProfile, _SpeedChange]]:
    """The speeds of a track's attribute groups, which hold up to its first change of a profile."""
    refs = [
        element.get("ref")
        for element in each(track.element, "infraAttrGroupRefs/infraAttrGroupRef")
    ]
    for ref in (track.element.get("infraAttrGroupRef"), *refs):
        if ref and ref not in tables.groups:
            tables.notes.dangling(track.element, "infraAttrGroupRef", ref, "it gives no speed")
        for profile, speed in tables.of_group(ref):
            places = {
                (change.position, change.direction)
                for of_change, change in stated
                if of_change == profile
            }
            if stated and not places:
                continue  # Nothing would end it.
            entries: list[tuple[float, m.Direction | None]] = [(0.0, None)]
            if places and all(heading for _, heading in places):
                entries = [(0.0, "up"), (track.length, "down")]
            yield from (
                (profile, _SpeedChange(track.id, *at, speed)) for at in entries if at not in places
            )


def _settle_ends(
    graph: ChangeGraph, changes: dict[SpeedProfile, list[_SpeedChange]], notes: Notes
) -> None:
    """Give each end of a restriction its meaning, where its profile does not simply end there."""
    if not any(change.speed == END for of_profile in changes.values() for change in of_profile):
        return
    for profile in (profile for profile in changes if profile.lowers and UNNAMED in changes):
        if any(change.speed == END for change in changes[profile]):
            continue
        # An end that names no profile belongs to a restriction that reaches it and has no end.
        ends = [change for change in changes[UNNAMED] if change.speed == END]
        speeds = _by_piece(_sections(graph, profile, changes[profile] + ends))
        for end in (end for end in ends if speed_behind(graph, speeds, end.nodes[0]) < END):
            changes[UNNAMED].remove(end)
            changes[profile].append(end)
    alternatives = [profile for profile in changes if not profile.lowers and changes[profile]]
    for profile in (profile for profile in alternatives if profile.basic or len(alternatives) == 1):
        directed, both_ways = _by_direction(changes[profile])
        nodes = {
            node: speed
            for node, speed in _as_directed(graph, both_ways)
            if node[2] == "up" or speed != END
        }
        resumed = resumed_speeds(graph, nodes | directed)
        for number, change in enumerate(changes[profile]):
            if change.speed == END and (speed := resumed.get(change.nodes[0])):
                template = "it ends a restriction; the {:g} km/h from before that resume."
                notes.assume(change.element, template, round(speed / m.KMH, 1))
                changes[profile][number] = change._replace(speed=speed)


def _by_piece(sections: Iterable[SpeedSection]) -> dict[Node, float]:
    return {_entry(section): section.speed for section in sections}


def _entry(section: SpeedSection) -> Node:
    position = section.start if section.direction == "up" else section.end
    return section.track, position, section.direction


def _with_head_limits(
    graph: ChangeGraph, sections: list[SpeedSection], changes: list[_SpeedChange]
) -> list[SpeedSection]:
    """The sections, marked as for the head only where the change that lifts them is so."""
    from_head = [
        change
        for change in changes
        if change.element is not None and change.element.get("trainRelation") == "headOfTrain"
    ]
    if not from_head:
        return sections
    speeds = _by_piece(sections)
    ended = ended_by(graph, speeds, (node for change in from_head for node in change.nodes))
    if ended and len(from_head) == len(changes):
        ended = set(speeds)
    return [
        section._replace(head_only=True) if _entry(section) in ended else section
        for section in sections
    ]


def _by_direction(
    changes: list[_SpeedChange],
) -> tuple[dict[Node, float], dict[str, dict[float, float]]]:
    """The speeds of the changes that have a direction, and by track those of the others."""
    directed: dict[Node, float] = {}
    both_ways: dict[str, dict[float, float]] = defaultdict(dict)
    for track, at, heading, speed, _ in changes:
        # Of two changes at one place the lower holds, also where one ends and the next begins.
        if heading:
            directed[track, at, heading] = min(speed, directed.get((track, at, heading), END))
        else:
            both_ways[track][at] = min(speed, both_ways[track].get(at, END))
    return directed, both_ways


def _sections(
    graph: ChangeGraph, profile: SpeedProfile, changes: list[_SpeedChange]
) -> Iterator[SpeedSection]:
    directed, both_ways = _by_direction(changes)
    if not directed:
        for track, start, end, speed in graph.spread_sections(both_ways, signed=False):
            yield SpeedSection(track, "up", start, end, speed, profile)
            yield SpeedSection(track, "down", start, end, speed, profile)
        return
    values = graph.spread(dict(_as_directed(graph, both_ways)) | directed)
    for track, start, end in graph.pieces():
        entries: tuple[Node, Node] = (track, start, "up"), (track, end, "down")
        for entry in entries:
            if values.get(entry, END) != END:
                yield SpeedSection(track, entry[2], start, end, values[entry], profile)


def _as_directed(
    graph: ChangeGraph, both_ways: dict[str, dict[float, float]]
) -> Iterator[tuple[Node, float]]:
    """Changes that hold both ways as directed ones. Running down, each starts at the next above."""
    for track, speeds in both_ways.items():
        starts = sorted(speeds)
        for start, end in zip(starts, [*starts[1:], graph.cuts[track][-1]], strict=True):
            yield (track, start, "up"), speeds[start]
            if start < end:
                yield (track, end, "down"), speeds[start]
