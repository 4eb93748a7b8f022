"""What an assessment collects on its way: faults, and whatever it could not assess."""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass, field
from enum import StrEnum
from itertools import chain
from typing import NamedTuple, TypeVar

from railtakt.model import Conflict
from railtakt.toolkit.timetable.shortfalls import Shortfall


class GapKind(StrEnum):
    """Why a train may have conflicts that the assessment does not show."""

    OFF_TRACKS = "fewer than two of its points lie on tracks"
    PARTLY_OFF_TRACKS = "some of its points lie on no track"
    UNTIMED_ON_TRACKS = "it has no time at a point that lies on tracks"
    LEAVES_TRACKS = "it leaves the known tracks and comes back"
    NO_WAY = "it has no way over the tracks"
    UNKNOWN_TRACK = "it names a track that the inputs lack, and runs on one that the router picks"
    DETOUR = "no way leads over a track that it names, so it runs on the nearest"
    SHUNTS = "its calls in a row at one point are taken as one, with no shunting between them"
    TURNS_APART = "its vehicles do not stay on one known track until they go on"
    STABLED = "it turns for longer than norms.turnaround allows, so is taken to wait in a siding"
    TURNS_OVERNIGHT = "it turns into a train that has left already, taken to be the next day's"
    UNKNOWN_DAYS = "it has no operating days, and is not held against trains of the next morning"
    UNTIMED_HEADWAY = "it lacks a time at an end of a section, where its headway is then not judged"
    SKIPS_POINTS = "it leaves out points that other trains list, and is not held against those"
    PICKED_TRACKS = "the timetable leaves tracks open, and the router picked them"
    INTERPOLATED = "the timetable leaves times open, and they follow from its running times"
    PUBLISHED = (
        "the timetable gives only published times, and exact ones are fitted within the minute. "
        'Conflicts, buffers and occupation rest on those. Set times = "exact" to keep the times'
    )
    DEFAULT_FORMATION = "the inputs lack its formation, and a default is assumed"

    @property
    def names_trains(self) -> bool:
        """Whether the details of this gap are other trains, and not points or tracks."""
        turns = (GapKind.TURNS_APART, GapKind.STABLED, GapKind.TURNS_OVERNIGHT)
        return self in (*turns, GapKind.UNKNOWN_DAYS)

    @property
    def is_assumption(self) -> bool:
        """Whether the train is assessed from end to end, on what was filled in for it."""
        return self in (
            GapKind.PICKED_TRACKS,
            GapKind.INTERPOLATED,
            GapKind.PUBLISHED,
            GapKind.DEFAULT_FORMATION,
        )


class Miss(NamedTuple):
    """A stated time that a train does not keep when it is driven."""

    train: str
    point: str
    """The point's name."""
    late: float
    """The seconds by which the train is late; negative if it is early."""

    def __str__(self) -> str:
        return (
            f'{self.train} cannot keep its time at "{self.point}" as well as the others: it is '
            f"{abs(self.late):.1f} s {'late' if self.late > 0 else 'early'}."
        )


_Fault = TypeVar("_Fault", Shortfall, Miss)


@dataclass
class Findings:
    """The faults of single trains, and the gaps. Conflicts and occupation are kept in the plan."""

    shortfalls: list[Shortfall] = field(default_factory=list)
    """The runs, dwells and turns that are too short."""
    misses: list[Miss] = field(default_factory=list)
    obstructions: dict[Conflict, str] = field(default_factory=dict)
    """One day's conflicts in which vehicles are in each other's way, each with its cause."""
    blocked: dict[str, str] = field(default_factory=dict)
    """For each such train, why it cannot run on its tracks."""
    gaps: dict[GapKind, dict[str, dict[str, None]]] = field(
        default_factory=lambda: defaultdict(dict)
    )
    """For each gap its trains, each with the tracks, points or onward trains concerned."""

    def note(self, train: str, gap: GapKind, *details: str) -> None:
        self.gaps[gap].setdefault(train, {}).update(dict.fromkeys(details))

    def take_over(self, day: "Findings", names: Mapping[str, str]) -> None:
        """Add what is new in one day's findings on the trains in `names`, under their new names."""
        self.shortfalls = _together(self.shortfalls, day.shortfalls, names)
        self.misses = _together(self.misses, day.misses, names)
        self.blocked |= {names[train]: why for train, why in day.blocked.items() if train in names}
        for gap, trains in day.gaps.items():
            for train in filter(names.__contains__, trains):
                self.note(names[train], gap, *trains[train])


def _together(known: list[_Fault], new: list[_Fault], names: Mapping[str, str]) -> list[_Fault]:
    renamed = (fault._replace(train=names[fault.train]) for fault in new if fault.train in names)
    return list(dict.fromkeys(chain(known, renamed)))
