"""The sections between neighbouring points: the norms of each, and the trains that run over it."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping
from itertools import pairwise
from typing import Self

from railtakt.model import Headways, InputError, Plan, Point, Scenario, Train, find
from railtakt.toolkit.headway_norms.rule import SectionNorms, SectionRun
from railtakt.toolkit.timetable.calls import visits_of

Ends = frozenset[str]
"""A section, given by the ids of the points at its two ends."""
ONE_TRACK_EACH_WAY = (
    "A section without tracks has one track each way, unless headways.sections lists it."
)


def sections_run(trains: Iterable[Train]) -> set[Ends]:
    """Every section that one of these trains runs over."""
    return {Ends((a.point, b.point)) for train in trains for a, b in pairwise(train.calls)}


def runs_by_section(plan: Plan) -> dict[Ends, list[SectionRun]]:
    """Each train's run from each call to the next, also where it has no time at either."""
    runs: dict[Ends, list[SectionRun]] = defaultdict(list)
    for train in plan.trains:
        on_path = visits_of(train, plan.trajectories.get(train.id))
        for number, (start, end) in enumerate(pairwise(train.calls)):
            on_tracks = bool(on_path) and min(on_path) <= number < max(on_path)
            runs[Ends((start.point, end.point))].append(
                SectionRun(
                    train.id, start.point, end.point, start.departure, end.arrival, on_tracks
                )
            )
    return runs


class LineSections:
    """Looks up the norms of a section in `headways`, whose sections give their points by id."""

    def __init__(self, headways: Headways) -> None:
        self.headways = headways
        self._usual = SectionNorms(2, headways.headway, headways.crossing_margin)
        self._listed = {
            Ends(section.points): self._usual._replace(
                tracks=section.tracks,
                headway=headways.headway if section.headway is None else section.headway,
            )
            for section in headways.sections
        }

    @classmethod
    def of(cls, scenario: Scenario, in_use: Collection[Ends], names: Mapping[str, str]) -> Self:
        """From the project's `[headways]`. It may list only sections that are `in_use`."""
        headways, sections = scenario.service.headways, []
        known = {point.id: point for point in scenario.infrastructure.points}
        points = [
            known.get(point) or Point(id=point, name=names.get(point))
            for point in sorted(set().union(*in_use))
        ]
        for number, section in enumerate(headways.sections, 1):
            try:
                ids = [find(points, key, "point", "the timetable").id for key in section.points]
                if Ends(ids) not in in_use:
                    raise InputError("no train runs straight between them. Name neighbours.")
            except InputError as error:
                raise error.at(f"headways, sections {number}") from None
            sections.append(section.replace(points=ids))
        return cls(headways.replace(sections=sections))

    def __contains__(self, ends: Ends) -> bool:
        """Whether the project lists the section."""
        return ends in self._listed

    def __getitem__(self, ends: Ends) -> SectionNorms:
        return self._listed.get(ends, self._usual)
