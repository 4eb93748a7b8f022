"""The track choices of a network, and the headways that hold where two trains share a track."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import combinations
from typing import NamedTuple

from railtakt.model import ActivityKind, Condition, Event, TrackChoice
from railtakt.toolkit.network.activity_list import Activity
from railtakt_plugins._shared.mesoscopic.stays import TrackStay, headway_activities

HeadwayActivities = Callable[
    [TrackStay, Sequence[int], TrackStay, Sequence[int], int], Iterable[Activity]
]
"""A function like `headway_activities`."""


class _TrainStay(NamedTuple):
    """One train's stay."""

    stay: TrackStay
    events: list[int]
    choice: int | None


class TrackSharing:
    """`events` is the list of the network under construction; the period is in steps."""

    def __init__(
        self, events: Sequence[Event], period: int, headways: HeadwayActivities = headway_activities
    ) -> None:
        self._events, self._period, self._headways = events, period, headways
        self.choices: list[TrackChoice] = []
        self.conditions: dict[Condition, int] = {}
        """The conditions so far, each with its index."""

    def separate(self, stays: Sequence[TrackStay]) -> Iterator[Activity]:
        """The headways of all the stays at one place, once they are cut and have their events."""
        uses = [
            _TrainStay(stay, events, self._choice(stay, events[0]))
            for stay in stays
            for events in stay.events
        ]
        place = (stays[0].place.name,)
        for stay, (entering, *_), _ in uses:
            needs = stay.headway if stay.toward else stay.held + stay.place.margin
            if needs > self._period:  # it would meet its own next run
                kind = ActivityKind.HEADWAY
                yield Activity(entering, entering, needs, self._period, kind, resources=place)
        for first, second in combinations(uses, 2):
            if set(first.stay.tracks) & set(second.stay.tracks):
                condition = self._sharing(first, second)
                rows = self._headways(
                    first.stay, first.events, second.stay, second.events, self._period
                )
                yield from (row._replace(resources=place, condition=condition) for row in rows)

    def _choice(self, stay: TrackStay, entering: int) -> int | None:
        if len(stay.tracks) == 1:
            return None
        event = self._events[entering]
        self.choices.append(
            TrackChoice(
                line=event.line,
                trains=(event.train or "",),
                place=stay.place.name,
                event=entering,
                tracks=stay.tracks,
            )
        )
        return len(self.choices) - 1

    def _sharing(self, first: _TrainStay, second: _TrainStay) -> int:
        """The index of the condition under which two trains are on the same track; -1 if always."""
        if first.choice is None:
            first, second = second, first
        if first.choice is None:
            return -1
        if second.choice is None:
            track = first.stay.tracks.index(second.stay.tracks[0])
            condition = Condition(taking=((first.choice, (track,)),))
        else:
            condition = Condition(same_track=(first.choice, second.choice))
        return self.conditions.setdefault(condition, len(self.conditions))
