"""The timetable of railML 2: which parts make up which train, and which train follows which."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from itertools import pairwise
from typing import NamedTuple, TypeVar

from railtakt.toolkit.files.xml import Element
from railtakt_plugins.formats.railml.calls import Scopes
from railtakt_plugins.formats.railml.clock import TimeReader
from railtakt_plugins.formats.railml.elements import EXTENSION, each, flag, within
from railtakt_plugins.formats.railml.fleet import Fleet
from railtakt_plugins.formats.railml.layout import LayoutDraft
from railtakt_plugins.formats.railml.listed_trains import TrainListing, TrainPart
from railtakt_plugins.formats.railml.notes import Mark, Notes, mark
from railtakt_plugins.formats.railml.options import RailmlOptions
from railtakt_plugins.formats.railml.trains import TrainAssembly, Trains, require_few
from railtakt_plugins.formats.railml.v2.calendar import OperatingPeriods
from railtakt_plugins.formats.railml.v2.train_parts import PartReader

T = TypeVar("T")
COUNTED = {"trains": ("trains/train",)}
_SCOPES = ("scheduled", "published", "calculated", "expected", "actual")


class _TrainElement(NamedTuple):
    mark: Mark
    id: str
    number: str | None
    refs: list[list[str]]
    operational: bool
    cancelled: bool
    onward: tuple[str, ...]
    alternative: bool
    positioned: bool
    stated_number: str | None


def _has_positions(sequence: Element) -> bool:
    """Whether each of several coupled parts has a position of its own in the train."""
    positions = [ref.get("position") for ref in each(sequence, "trainPartRef")]
    return len(positions) < 2 or len(set(filter(None, positions))) == len(positions)


class TimetableReader2:
    def __init__(self, notes: Notes, options: RailmlOptions) -> None:
        self._notes = notes
        self._options = options
        self._reader = PartReader(notes, Scopes(options.scope, _SCOPES), TimeReader(notes))
        self._parts: dict[str, TrainPart] = {}
        self._listed: list[_TrainElement] = []
        self.streamed = {"trainPart": self._take_part, "train": self._take_train}

    def _take_part(self, element: Element) -> None:
        require_few(len(self._parts), element, self._notes)
        part = self._reader.part(element)
        self._parts[part.id] = part

    def _take_train(self, element: Element) -> None:
        require_few(len(self._listed), element, self._notes)
        order = self._notes.in_order
        refs = [
            [ref.get("ref", "") for ref in order(list(each(sequence, "trainPartRef")), "position")]
            for sequence in order(list(each(element, "trainPartSequence")), "sequence")
        ]
        self._listed.append(
            _TrainElement(
                mark(element),
                self._notes.unique_id(element, "train"),
                element.get("trainNumber") or element.get("name"),
                refs,
                operational=element.get("type") != "commercial",
                cancelled=bool(flag(element, "cancellation")),
                onward=tuple(
                    onward.get("train", "") for onward in element.iterchildren(f"{EXTENSION}next")
                ),
                alternative=element.get("scope", "").strip().startswith("secondary"),
                positioned=all(map(_has_positions, each(element, "trainPartSequence"))),
                stated_number=element.get("trainNumber"),
            )
        )

    def trains(self, parts: Sequence[Element], fleet: Fleet, layout: LayoutDraft) -> Trains:
        """The trains, once the whole file is parsed. Those that need it add to the fleet."""
        self._reader.scopes.remark(self._notes)
        if self._reader.names_tracks and layout.tracks:
            self._find_named_tracks(layout)
        self._warn_of_unknown_trains(parts)
        self._warn_of_stop_posts(layout)
        self._mark_runs_without_passengers(parts)
        groups = {
            ref.get("ref"): group.get("name") or group.get("id")
            for group in within(parts, "trainGroups/trainGroup")
            for ref in each(group, "trainRef")
        }
        kept = {
            ref
            for listed in self._listed
            if listed.operational and not listed.cancelled
            for refs in listed.refs
            for ref in refs
        }
        listings = [self._listing(listed, groups.get(listed.id), kept) for listed in self._listed]
        periods = OperatingPeriods(parts, self._reader.own_days, self._options.date, self._notes)
        assembly = TrainAssembly(self._notes, periods, fleet)
        turns = (*self._rostered_turns(parts), *self._connected_turns(listings))
        return assembly.trains(listings, self._parts.values(), turns)

    def _find_named_tracks(self, layout: LayoutDraft) -> None:
        """Turn a call's track name, such as "3", into the id of that track at the call's point."""
        named = layout.tracks_by_name()
        for part in self._parts.values():
            for number, call in enumerate(part.calls):
                if call.track and (track := named.get((call.point, call.track))):
                    part.calls[number] = call._replace(track=track)
                elif call.track and call.track not in layout.tracks:
                    template = '"{}" names no one track of "{}"; the router picks the track.'
                    self._notes.warn(part.mark, template, call.track, call.point)
                    part.calls[number] = call._replace(track=None)

    def _warn_of_stop_posts(self, layout: LayoutDraft) -> None:
        """Warn where a call names one of several stop posts on a track, as only the track is
        used."""
        posts = {post.id: (post.point, post.track, post.direction) for post in layout.stop_posts}
        sharing = Counter(posts.values())
        for ref, description in self._reader.stop_posts.items():
            if ref in posts and sharing[posts[ref]] > 1:
                template = (
                    'its stop post "{}" gives only the track; '
                    "the train's length decides at which of the posts there it stops."
                )
                self._notes.warn(description, template, ref)

    def _mark_runs_without_passengers(self, parts: Sequence[Element]) -> None:
        """Mark all stops of empty runs and freight trains as operational."""
        without = {
            category.get("id")
            for category in within(parts, "categories/category")
            if flag(category, "deadrun") or category.get("trainUsage") == "goods"
        }
        for part in self._parts.values():
            if part.category and part.category in without:
                part.calls = [call._replace(stop_kind="operational") for call in part.calls]

    def _listing(self, listed: _TrainElement, group: str | None, kept: set[str]) -> TrainListing:
        """A listed train with its parts. Parts in `kept` run even if this train is cancelled."""
        sequences = [[self._parts[r] for r in refs if r in self._parts] for refs in listed.refs]
        for ref in (ref for refs in listed.refs for ref in refs if ref not in self._parts):
            self._notes.lost(listed.mark, "train part", ref, "that part is left out")
        its_parts = [part for parts in sequences for part in parts]
        if not its_parts:
            self._notes.lose(listed.mark, "it has no train parts; left out.")
        if listed.cancelled:
            sequences = [[part for part in parts if part.id not in kept] for parts in sequences]
            for part in its_parts:
                part.cancelled |= part.id not in kept
        line = next(filter(None, (part.line for part in its_parts)), group or listed.number)
        alternative = listed.alternative and listed.operational
        if alternative and not listed.number:
            template = "it is an alternative path, but has no trainNumber; read as a train itself."
            self._notes.warn(listed.mark, template)
        return TrainListing(
            listed.mark,
            listed.id,
            line,
            sequences,
            listed.operational,
            listed.onward,
            listed.number,
            alternative,
            listed.positioned,
            listed.stated_number,
        )

    def _warn_of_unknown_trains(self, parts: Sequence[Element]) -> None:
        known = {name for listed in self._listed for name in (listed.id, listed.mark.id)}
        for group in within(parts, "trainGroups/trainGroup"):
            for ref in (entry.get("ref", "") for entry in each(group, "trainRef")):
                if ref not in known:
                    self._notes.dangling(group, "trainRef", ref, "left out")
        for listed in self._listed:
            for name in (onward for onward in listed.onward if onward not in known):
                self._notes.dangling(listed.mark, "next train", name, "that turn is left out")

    def _connected_turns(
        self, listings: Sequence[TrainListing]
    ) -> Iterator[tuple[TrainPart, TrainPart]]:
        """The turns that `<connection>` elements state, in either of the two parts."""
        trains = {listing.id: listing.sequences for listing in listings}
        for part, point, other_part, other_train in self._reader.turnarounds:
            partners = [partner for parts in trains.get(other_train or "", ()) for partner in parts]
            if other_part in self._parts:
                partners = [self._parts[other_part]]
            pairs = [pair for partner in partners for pair in ((part, partner), (partner, part))]
            turns = [(a, b) for a, b in pairs if a.leads_into(b) and b.calls[0].point == point]
            if not turns:
                template = 'its turnaround at "{}" names no train that begins or ends there.'
                self._notes.warn(part.mark, template, point)
            yield from turns

    def _rostered_turns(self, parts: Sequence[Element]) -> Iterator[tuple[TrainPart, TrainPart]]:
        """The turns in the rosterings: within a block, or from one block to the next."""
        for rostering in within(parts, "rosterings/rostering"):
            runs = {
                block_part.get("id", ""): self._referred(block_part, "trainPartRef", self._parts)
                for block_part in each(rostering, "*/blockPart")
            }
            blocks: dict[str, list[TrainPart]] = {}
            for block in each(rostering, "blocks/block"):
                steps = self._notes.in_order(list(each(block, "blockPartSequence")), "sequence")
                in_block = (
                    self._referred(ref, "ref", runs) for ref in within(steps, "blockPartRef")
                )
                blocks[block.get("id", "")] = [part for part in in_block if part]
            pairs = [pair for block_parts in blocks.values() for pair in pairwise(block_parts)]
            for step in each(rostering, "circulations/circulation"):
                before = self._referred(step, "blockRef", blocks)
                after = self._referred(step, "nextBlockRef", blocks)
                if before and after:
                    pairs.append((before[-1], after[0]))
            yield from (pair for pair in pairs if pair[0].leads_into(pair[1]))

    def _referred(self, element: Element, key: str, known: Mapping[str, T]) -> T | None:
        """What an attribute of a rostering refers to, with a warning if that is not in the file."""
        if (ref := element.get(key)) and ref not in known:
            self._notes.dangling(element, key, ref, "its turns are left out")
        return known.get(ref) if ref else None
