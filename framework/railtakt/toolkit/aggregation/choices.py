"""Routing's alternatives as track choices: one for each station or section that has some."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from itertools import combinations
from typing import NamedTuple

from networkx.utils import UnionFind

from railtakt.model import Path, TrackChoice
from railtakt.toolkit.aggregation.holds import Taking
from railtakt.toolkit.aggregation.patterns import Pattern, berth, by_train
from railtakt.toolkit.detours import Detour, Detours

_CHANGE_S = 15.0
"""What it costs for each train to leave routing's preferred track, in weighted seconds."""

_START, _END = 0, -1


class Variant(NamedTuple):
    """The detour that a pattern's trains make if a choice falls on one of its tracks."""

    pattern: Pattern
    detour: Detour
    choice: int
    track: int


class _Option(NamedTuple):
    pattern: Pattern
    alternative: int
    detour: Detour


class _End(NamedTuple):
    """Where a pattern's trains start, or where they end."""

    pattern: Pattern
    visit: int

    def berth_on(self, path: Path) -> frozenset[str]:
        return berth(path, self.pattern.runs[0].itinerary.formation.length, self.visit)


class Choices:
    """The trains of a pattern choose together, and so do those that turn into each other."""

    def __init__(self, patterns: Sequence[Pattern], point_names: Mapping[str, str]) -> None:
        self.choices: list[TrackChoice] = []
        self.variants: dict[Pattern, list[Variant]] = defaultdict(list)
        self._names = point_names
        self._detours = {p: Detours(p.runs[0].path) for p in patterns if p.runs[0].alternatives}
        turns = _turns(patterns)
        turning = {end for turn in turns for end in turn}
        berths: dict[_End, dict[frozenset[str], _Option]] = defaultdict(dict)
        for pattern in self._detours:
            places = defaultdict(list)
            for option in self._options(pattern):
                moved = [end for end in (_START, _END) if _moves_berth(option, end)]
                if not any(_End(pattern, end) in turning for end in moved):
                    places[self._place(option)].append([option])
                elif len(moved) == 1:
                    end = _End(pattern, moved[0])
                    berths[end].setdefault(end.berth_on(option.detour.path), option)
            for visits, options in places.items():
                self._add(options, visits)
        for turn in turns:
            if common := [b for b in berths[turn[0]] if all(b in berths[end] for end in turn)]:
                self._add([[berths[end][one] for end in turn] for one in common], [turn[0].visit])

    def exclusions(self) -> Iterator[tuple[Pattern, Taking]]:
        """Tracks that cannot both be taken, because their detours overlap."""
        for pattern, variants in self.variants.items():
            for one, other in combinations(variants, 2):
                together = one.choice != other.choice or one.track == other.track
                if together and self._detours[pattern].between(one.detour, other.detour) is None:
                    yield pattern, ((one.choice, (one.track,)), (other.choice, (other.track,)))

    def _options(self, pattern: Pattern) -> Iterator[_Option]:
        for number, path in enumerate(pattern.runs[0].alternatives):
            if detour := self._detours[pattern].of(path):
                yield _Option(pattern, number, detour)

    def _place(self, option: _Option) -> tuple[int, ...]:
        """The one visit whose track changes, else those at the two ends of the section."""
        visits, others = option.pattern.runs[0].path.visits, option.detour.path.visits
        changed = [n for n, visit in enumerate(visits) if visit.track != others[n].track]
        if len(changed) == 1:
            return (changed[0],)
        if changed:
            return max(changed[0] - 1, 0), min(changed[-1] + 1, len(visits) - 1)
        middle = self._detours[option.pattern].middle(option.detour)
        after = max(sum(visit.position < middle for visit in visits), 1)
        return after - 1, after

    def _add(self, tracks: Sequence[Sequence[_Option]], visits: Sequence[int]) -> None:
        """`tracks` has the options for each track but the preferred; `visits` are the first's."""
        first = tracks[0][0].pattern.runs[0]
        trains = dict.fromkeys(run.itinerary.train for o in tracks[0] for run in o.pattern.runs)
        paths = [first.path, *(options[0].detour.path for options in tracks)]
        for track, options in enumerate(tracks, 1):
            for pattern, _, detour in options:
                self.variants[pattern].append(Variant(pattern, detour, len(self.choices), track))
        taken = [
            [(run.itinerary.train, one.alternative) for one in options for run in one.pattern.runs]
            for options in tracks
        ]
        points = (first.path.visits[visit].point for visit in visits)
        choice = {
            "line": first.itinerary.line,
            "trains": list(trains),
            "place": " – ".join(self._names.get(point, point) for point in points),
            "tracks": [_track(path, visits) for path in paths],
            "costs": [0, *[_CHANGE_S * len(trains)] * len(tracks)],
            "detours": [(), *taken],
        }
        self.choices.append(TrackChoice.model_validate(choice))


def _track(path: Path, visits: Sequence[int]) -> str:
    """The track at a visit, or halfway between two."""
    if len(visits) == 1:
        return path.visits[visits[0]].track
    middle = sum(path.visits[visit].position for visit in visits) / 2
    movement = next(movement for movement in path.movements if movement.end >= middle)
    left = movement.end - middle
    for stretch in reversed(movement.stretches):
        if (left := left - abs(stretch.end - stretch.start)) <= 0:
            return stretch.track
    return path.visits[visits[0]].track


def _turns(patterns: Sequence[Pattern]) -> list[list[_End]]:
    """For each berth at which trains turn, the ends of the patterns that use it."""
    pattern_of = by_train(patterns)
    linked: UnionFind[_End] = UnionFind()
    for pattern in (pattern for pattern in patterns if pattern.turns):
        onward = [run.itinerary.turns_into or "" for run in pattern.runs]
        onward += [run.itinerary.train for run in pattern.partners]
        linked.union(_End(pattern, _END), *(_End(pattern_of[train], _START) for train in onward))
    turns, turning = defaultdict(list), set(linked)
    for end in (_End(pattern, end) for pattern in patterns for end in (_END, _START)):
        if end in turning:
            turns[linked[end]].append(end)
    return list(turns.values())


def _moves_berth(option: _Option, visit: int) -> bool:
    end = _End(option.pattern, visit)
    return end.berth_on(option.pattern.runs[0].path) != end.berth_on(option.detour.path)
