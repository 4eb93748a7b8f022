"""Conflicts by headway norms, on the sections where a train has no tracks."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from itertools import count, pairwise
from typing import NamedTuple

from railtakt.model import Conflict, InputError, Plan
from railtakt.pipeline.assessment.findings import Findings, Gap
from railtakt.pipeline.stages import Stages
from railtakt.toolkit.calls import DRIVING_S, visits_of
from railtakt.toolkit.line_sections import ONE_TRACK_EACH_WAY, Ends, LineSections, SectionNorms


class _Passage(NamedTuple):
    """A train from one point to the next, with at least one of its two times."""

    train: str
    origin: str
    enters: float | None
    leaves: float | None
    driven: bool

    @property
    def times(self) -> list[float]:
        return [time for time in (self.enters, self.leaves) if time is not None]

    def later(self, seconds: float) -> "_Passage":
        enters, leaves = (None if t is None else t + seconds for t in (self.enters, self.leaves))
        return self._replace(enters=enters, leaves=leaves)


def normative_conflicts(stages: Stages, plan: Plan, findings: Findings) -> list[Conflict]:
    names, passages = stages.scenario.infrastructure.point_names, _passages(plan, findings)
    if all(one.driven for own in passages.values() for one in own) and plan.trajectories:
        return []
    _note_skipping(plan, passages, findings)
    try:
        sections = LineSections(stages.scenario, passages, names)
    except InputError as error:
        raise error.at(stages.place) from None
    headway, margin = sections.usual.headway, sections.usual.crossing_margin
    stages.assume(f"Without tracks, trains follow each other by {headway:g} s (headways.headway).")
    stages.assume(ONE_TRACK_EACH_WAY)
    return [
        Conflict(
            resource=" – ".join(sorted(names.get(point, point) for point in ends)),
            first=first,
            second=second,
            overlap=lacking,
            first_claim=-1,
            second_claim=-1,
            shortfall=lacking,
        )
        for ends, own in passages.items()
        for first, second, lacking in _breaches(own, sections[ends], margin, plan.period)
    ]


def _passages(plan: Plan, findings: Findings) -> dict[Ends, list[_Passage]]:
    sections: dict[Ends, list[_Passage]] = defaultdict(list)
    for train in plan.trains:
        visits = visits_of(train, plan.trajectories.get(train.id))
        for number, (one, other) in enumerate(pairwise(train.calls)):
            driven = bool(visits) and min(visits) <= number < max(visits)
            passage = _Passage(train.id, one.point, one.departure, other.arrival, driven)
            own = sections[frozenset((one.point, other.point))]
            if passage.times:
                own.append(passage)
            if not driven and len(passage.times) < 2:
                findings.note(train.id, Gap.UNTIMED_HEADWAY)
    return sections


def _note_skipping(plan: Plan, passages: Mapping[Ends, list[_Passage]], findings: Findings) -> None:
    """A run from X to Z may share the line with one from X over Y to Z, or may not."""
    ways = {tuple(call.point for call in train.calls) for train in plan.trains}
    beside: dict[str, set[str]] = defaultdict(set)
    for ends in passages:
        for point in ends:
            beside[point] |= ends - {point}
    divided = {
        Ends((point, later))
        for way in ways
        for number, point in enumerate(way[:-2])
        for later in beside[point].intersection(way[number + 2 :]) - {way[number + 1]}
        if point not in way[number + 1 : way.index(later, number + 2)]
    }
    for ends, own in passages.items():
        for one in own if ends in divided else ():
            if not one.driven:
                findings.note(one.train, Gap.SKIPS_POINTS)


def _breaches(
    passages: Sequence[_Passage],
    section: SectionNorms,
    crossing_margin: float,
    period: float | None,
) -> Iterator[tuple[str, str, float]]:
    """With several tracks a direction, a train is in conflict only if it finds none free."""
    headway, margin = section.headway, crossing_margin if section.tracks == 1 else None
    if period:
        passages = [one.later(-(one.times[0] // period) * period) for one in passages]
    ordered = sorted(passages, key=lambda one: one.times[0])
    longest = max((one.times[-1] - one.times[0] for one in ordered), default=0)
    reach = longest + max(headway, margin or 0)
    for index, second in enumerate(ordered):
        met = []
        for back in count(1):
            laps, place = divmod(index - back, len(ordered))
            first = ordered[place].later(laps * (period or 0))
            if (laps and not period) or second.times[0] - first.times[0] >= reach:
                break
            ahead, behind = (
                _lacking(a, b, headway, margin) for a, b in ((first, second), (second, first))
            )
            if min(ahead, behind) > DRIVING_S and not (first.driven and second.driven):
                pair = (
                    (first.train, second.train) if ahead <= behind else (second.train, first.train)
                )
                met.append((*pair, min(ahead, behind)))
        if len(met) >= max(section.tracks // 2, 1):
            yield from met


def _lacking(first: _Passage, second: _Passage, headway: float, margin: float | None) -> float:
    """Seconds by which the second must run later to follow the first."""
    if first.origin != second.origin:
        return 0.0 if margin is None else first.times[-1] + margin - second.times[0]
    pairs = ((first.enters, second.enters), (first.leaves, second.leaves))
    return max((a + headway - b for a, b in pairs if a is not None and b is not None), default=0.0)
