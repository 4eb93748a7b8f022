"""The headway norms of each section between two neighbouring points."""

from collections.abc import Collection, Iterable, Mapping
from itertools import pairwise
from typing import NamedTuple

from railtakt.model import Headways, InputError, Point, Scenario, Train, find

Ends = frozenset[str]
ONE_TRACK_EACH_WAY = (
    "A section without tracks has one track each way, unless headways.sections lists it."
)


class SectionNorms(NamedTuple):
    tracks: int
    """Of both directions together."""
    headway: float


def sections_run(trains: Iterable[Train]) -> set[Ends]:
    return {Ends((a.point, b.point)) for train in trains for a, b in pairwise(train.calls)}


class LineSections:
    """The project's `[headways]`, with its points found among those that the trains call at."""

    def __init__(self, scenario: Scenario, run: Collection[Ends], names: Mapping[str, str]) -> None:
        """`run` has the ends of every section that a train runs."""
        self.usual: Headways = scenario.service.headways
        self._listed: dict[Ends, SectionNorms] = {}
        known = {point.id: point for point in scenario.infrastructure.points}
        points = [known.get(p) or Point(id=p, name=names.get(p)) for p in sorted(set().union(*run))]
        for number, section in enumerate(self.usual.sections, 1):
            try:
                ends = Ends(
                    find(points, key, "point", "the timetable").id for key in section.points
                )
                if ends not in run:
                    raise InputError("no train runs straight between them. Name neighbours.")
            except InputError as error:
                raise error.at(f"headways, sections {number}") from None
            headway = self.usual.headway if section.headway is None else section.headway
            self._listed[ends] = SectionNorms(section.tracks, headway)

    def __contains__(self, ends: Ends) -> bool:
        """Whether the project lists the section."""
        return ends in self._listed

    def __getitem__(self, ends: Ends) -> SectionNorms:
        return self._listed.get(ends, SectionNorms(2, self.usual.headway))
