"""The headway rule of a line section.

Each direction has half of the section's tracks, and an odd track is used in both directions. A
train stays on one track from end to end. On that track it follows another train by the headway at
both ends, and enters the crossing margin after an opposing train has left.
"""

from typing import NamedTuple


def section_tracks(count: int, forward: bool, both_ways: bool = False) -> tuple[str, ...]:
    """The numbers of the tracks that a direction may take, from the outside in.

    Of three tracks, one direction may take 1 and 2, and the other 3 and 2. With `both_ways`, any
    train may take any track.
    """
    numbers = range(1, count + 1) if forward else range(count, 0, -1)
    return tuple(map(str, numbers[: count if both_ways else (count + 1) // 2]))


class SectionRun(NamedTuple):
    """A train's run over one section. One of its two times may be unknown."""

    train: str
    origin: str
    destination: str
    enters: float | None
    leaves: float | None
    on_tracks: bool = False
    """Whether the train has blocking times here. Two such trains need no norm between them."""

    @property
    def times(self) -> list[float]:
        """The times that are known, in order."""
        return [time for time in (self.enters, self.leaves) if time is not None]

    def shifted(self, seconds: float) -> "SectionRun":
        enters, leaves = (None if t is None else t + seconds for t in (self.enters, self.leaves))
        return self._replace(enters=enters, leaves=leaves)


class SectionNorms(NamedTuple):
    """The number of tracks of a section, in both directions together, and its norms in seconds."""

    tracks: int
    headway: float
    crossing_margin: float

    def tracks_for(self, run: SectionRun) -> tuple[str, ...]:
        return section_tracks(self.tracks, forward=run.origin < run.destination)

    def time_lacking(self, first: SectionRun, second: SectionRun) -> float:
        """Seconds by which `second` must run later to use one track after `first`.

        It is negative if there is time to spare, and 0 if the known times cannot be compared.
        """
        if first.origin != second.origin:
            return first.times[-1] + self.crossing_margin - second.times[0]
        ends = ((first.enters, second.enters), (first.leaves, second.leaves))
        gaps = (
            ahead + self.headway - behind
            for ahead, behind in ends
            if ahead is not None and behind is not None
        )
        return max(gaps, default=0.0)
