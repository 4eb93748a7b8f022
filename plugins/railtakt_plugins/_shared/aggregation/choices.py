"""A train's candidate paths as track choices: one for each part of its route that has options."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from railtakt.model import Infrastructure, Path, TrackChoice
from railtakt.toolkit.tracks.route_parts import Option, RouteParts
from railtakt.toolkit.tracks.wrong_way import takes_the_wrong_line
from railtakt_plugins._shared.aggregation.holds import Taking
from railtakt_plugins._shared.aggregation.patterns import Node, Pattern, berth, by_train

_OTHER_WAY_S = 15.0
"""What it costs for each train to leave routing's preferred way, in weighted seconds."""
_OTHER_LINE_TRACK_S = 30.0
"""And to come or go on another track of the open line, on top of that."""
_WRONG_LINE_S = 3000.0
"""Or this, if that track is meant for the other direction. A wait in a loop is better."""
_WAIT_S = 600.0
"""And to stop where it was not asked to, beside the time that it loses."""


class Limit(NamedTuple):
    """The steps from one node of a pattern to another, if the choices fall that way."""

    pattern: Pattern
    tail: Node
    head: Node
    lower: int
    upper: int
    taking: Taking = ()


class NotTurningInto(NamedTuple):
    """If the choices fall that way, no train of the pattern turns into one of the other."""

    pattern: Pattern
    onward: Pattern
    taking: Taking


class _Stand(NamedTuple):
    """Where a train stands at one end of its path."""

    resources: frozenset[str]
    stretches: tuple[tuple[str, int, int], ...]
    """From its tail to its head, in whole metres."""

    def turned(self) -> "_Stand":
        return self._replace(stretches=tuple((t, b, a) for t, a, b in self.stretches[::-1]))


class Choices:
    """The trains of a pattern choose together."""

    def __init__(self, patterns: Sequence[Pattern], layout: Infrastructure) -> None:
        self.choices: list[TrackChoice] = []
        self.numbers: dict[Pattern, dict[int, int]] = defaultdict(dict)
        """For each pattern, the index in `choices` of each part that has one."""
        self.limits: list[Limit] = []
        """Those that rule out options which do not join up."""
        self.turn_rules: list[NotTurningInto] = []
        self._layout, self._names = layout, layout.point_names
        for pattern in patterns:
            if pattern.parts:
                self._add_parts(pattern, pattern.parts)
        pattern_of = by_train(patterns)
        for pattern in (one for one in patterns if one.turns and not one.runs[0].itinerary.sharing):
            trains = [run.itinerary.train for run in pattern.partners]
            trains = trains or [run.itinerary.turns_into or "" for run in pattern.runs]
            self._add_turn(pattern, list(dict.fromkeys(pattern_of[train] for train in trains)))

    def _add_parts(self, pattern: Pattern, parts: RouteParts) -> None:
        for part, options in enumerate(parts.options):
            if len(options) > 1:
                self.numbers[pattern][part] = len(self.choices)
                self.choices.append(self._choice(pattern, parts, part))
        for part in range(1, len(parts.options)):
            before, after = parts.options[part - 1 : part + 1]
            for track in dict.fromkeys(option.exit for option in before):
                ending = [n for n, option in enumerate(before) if option.exit == track]
                if elsewhere := [n for n, option in enumerate(after) if option.entry != track]:
                    both = self._taking(pattern, part - 1, ending)
                    both += self._taking(pattern, part, elsewhere)
                    self._rule_out(pattern, parts.visits_in[part][0], both)

    def _choice(self, pattern: Pattern, parts: RouteParts, part: int) -> TrackChoice:
        trains, shared = [run.itinerary.train for run in pattern.runs], parts.visits_in[part]
        options, preferred = parts.options[part], parts.paths[0].visits
        visits = [
            [_path(parts, one).visits[parts.visits[one.path][v]] for v in shared] for one in options
        ]
        costs = [_OTHER_WAY_S + _WAIT_S * sum(visit.operational for visit in own) for own in visits]
        costs = [
            cost + self._cost_of_line_tracks(parts, option)
            for cost, option in zip(costs, options, strict=True)
        ]
        points = (preferred[visit].point for visit in shared)
        return TrackChoice(
            line=pattern.runs[0].itinerary.line,
            trains=tuple(trains),
            place=" – ".join(self._names.get(point, point) for point in points),
            tracks=tuple(own[0].track for own in visits),
            costs=(0, *(cost * len(trains) for cost in costs[1:])),
            detours=(
                (),
                *(tuple((train, one.path - 1) for train in trains) for one in options[1:]),
            ),
            part=part,
        )

    def _cost_of_line_tracks(self, parts: RouteParts, option: Option) -> float:
        others = bool(option.entry) + bool(option.exit)
        if others and takes_the_wrong_line(_path(parts, option), parts.paths[0], self._layout):
            return others * _WRONG_LINE_S
        return others * _OTHER_LINE_TRACK_S

    def _taking(self, pattern: Pattern, part: int, options: Sequence[int]) -> Taking:
        """That the pattern takes one of these options; empty where it has no other."""
        choice = self.numbers[pattern].get(part)
        if choice is None or len(options) == len(self.choices[choice].tracks):
            return ()
        return ((choice, tuple(options)),)

    def _rule_out(self, pattern: Pattern, visit: int, taking: Taking) -> None:
        """No times meet the bounds 1 to 0."""
        node = next(node for node in pattern.nodes if (node.visit or 0) >= visit)
        self.limits.append(Limit(pattern, node, node, 1, 0, taking))

    def _add_turn(self, pattern: Pattern, onwards: Sequence[Pattern]) -> None:
        """A train leaves from where the one that turns into it has stopped.

        Where the trains of a series take different tracks, a further choice says which of them the
        arriving ones turn into.
        """
        if not (pattern.has_choice_at(-1) or any(one.has_choice_at(0) for one in onwards)):
            return
        picks = len(onwards) > 1 and bool(pattern.partners)
        for number, onward in enumerate(onwards):
            picked: Taking = ((len(self.choices), (number,)),) if picks else ()
            for mismatch in self._mismatches(pattern, onward):
                self._rule_out(pattern, len(pattern.runs[0].path.visits) - 1, picked + mismatch)
            if picks:
                others = tuple(other for other in range(len(onwards)) if other != number)
                self.turn_rules.append(
                    NotTurningInto(pattern, onward, ((len(self.choices), others),))
                )
        if picks:
            point = pattern.runs[0].path.visits[-1].point
            self.choices.append(
                TrackChoice(
                    line=pattern.runs[0].itinerary.line,
                    trains=tuple(run.itinerary.train for run in pattern.runs),
                    place=self._names.get(point, point),
                    tracks=tuple(f"that of {one.runs[0].itinerary.train}" for one in onwards),
                )
            )

    def _mismatches(self, pattern: Pattern, onward: Pattern) -> Iterator[Taking]:
        arrivals, departures = _stands(pattern, -1), _stands(onward, 0)
        runs_on = arrivals[0] == departures[0]
        for stand in dict.fromkeys(arrivals):
            fitting = {stand if runs_on else stand.turned()}
            fitting |= {departures[0]} if stand == arrivals[0] else set()
            arriving = [n for n, own in enumerate(arrivals) if own == stand]
            if elsewhere := [n for n, own in enumerate(departures) if own not in fitting]:
                last = len(pattern.parts.options) - 1 if pattern.parts else 0
                yield self._taking(pattern, last, arriving) + self._taking(onward, 0, elsewhere)


def _path(parts: RouteParts, option: Option) -> Path:
    return parts.paths[option.path]


def _stands(pattern: Pattern, end: int) -> list[_Stand]:
    """For each option at the start (0) or the end (-1) of the pattern's route."""
    run, parts = pattern.runs[0], pattern.parts
    paths = [_path(parts, option) for option in parts.options[end]] if parts else [run.path]
    return [_stand(path, run.itinerary.formation.length, end) for path in paths]


def _stand(path: Path, length: float, end: int) -> _Stand:
    stretches = [(one.track, one.start, one.end) for one in path.movements[end].stretches]
    if end:  # read from the head backwards
        stretches = [(track, last, first) for track, first, last in stretches[::-1]]
    under, left = [], length
    for track, first, last in stretches:
        if (metres := min(abs(last - first), left)) > 0.5:
            under.append(
                (track, round(first), round(first + (metres if last > first else -metres)))
            )
        left -= metres
    stand = _Stand(berth(path, length, end), tuple(under))
    return stand.turned() if end else stand
