"""A pattern on each of its candidate paths, and the times that its options add to its legs."""

from collections import defaultdict
from collections.abc import Callable, Mapping
from dataclasses import replace
from itertools import product
from typing import NamedTuple

import numpy as np

from railtakt.model import ActivityKind, Run
from railtakt.toolkit.tracks.route_parts import RouteParts
from railtakt_plugins._shared.aggregation.choices import Limit
from railtakt_plugins._shared.aggregation.holds import Holds
from railtakt_plugins._shared.aggregation.option_holds import holds_by_option
from railtakt_plugins._shared.aggregation.patterns import Pattern, legs_of

_MUCH_SLOWER_S = 60.0


class _Extra(NamedTuple):
    """The steps that an option adds to the bounds of one leg."""

    lower: int = 0
    upper: int = 0


class Variants:
    """A pattern on each candidate path that stands for one of its options."""

    def __init__(
        self,
        pattern: Pattern,
        parts: RouteParts,
        choices: Mapping[int, int],
        run_on: Callable[[Run, int], Run],
        step: float,
    ) -> None:
        """`choices` has the index of each part's choice. `run_on` drives a candidate."""
        self._pattern, self._parts, self._choices, self._step = pattern, parts, choices, step
        self._on_path = {0: replace(pattern, legs=list(pattern.legs))}
        for number in {option.path for part in choices for option in parts.options[part]} - {0}:
            run, visits = run_on(pattern.runs[0], number), parts.visits[number]
            nodes = [
                n if n.visit is None else n._replace(visit=visits[n.visit]) for n in pattern.nodes
            ]
            timed = nodes[: len(pattern.journey) + 1]
            legs = [*legs_of(run, timed, step, warn=lambda _: None), *pattern.turn]
            self._on_path[number] = Pattern([run], nodes, legs)

    def widen_legs(self) -> list[Limit]:
        """Give each leg room for any options, in place, and return its bounds for each of them."""
        pattern, limits = self._pattern, []
        for index, leg in enumerate(pattern.journey):
            extras = {choice: self._extras(part, index) for part, choice in self._choices.items()}
            extras = {choice: own for choice, own in extras.items() if len(own) > 1}
            if not extras:
                continue
            (tail, head), own = pattern.nodes[index : index + 2], []
            for case in product(*(options.items() for options in extras.values())):
                lower = max(leg.lower + sum(extra.lower for extra, _ in case), 0)
                upper = max(leg.upper + sum(extra.upper for extra, _ in case), lower)
                taking = tuple(zip(extras, (tuple(options) for _, options in case), strict=True))
                own.append(Limit(pattern, tail, head, lower, upper, taking))
            lower, upper = min(one.lower for one in own), max(one.upper for one in own)
            pattern.legs[index] = leg._replace(lower=lower, upper=upper)
            limits += [one for one in own if (one.lower, one.upper) != (lower, upper)]
        return limits

    def _extras(self, part: int, leg: int) -> dict[_Extra, list[int]]:
        """The options of a part, by what they add to a leg."""
        tail, head = (node.visit or 0 for node in self._pattern.nodes[leg : leg + 2])
        inside, found = self._parts.visits_in[part], defaultdict(list)
        if tail not in inside and head not in inside:
            return {}
        usual, norms = self._on_path[0].legs[leg], self._pattern.runs[0].itinerary.norms
        for option, (number, _, _) in enumerate(self._parts.options[part]):
            if usual.kind == ActivityKind.DWELL:
                own = self._on_path[number].legs[leg]
                extra = _Extra(own.lower - usual.lower, own.upper - usual.upper)
            else:
                steps = self._time_lost(number, part, tail, head) / self._step
                shares = (1 + norms.min_supplement / 100, 1 + norms.max_supplement / 100)
                extra = _Extra(*(round(steps * share) for share in shares))
            found[extra].append(option)
        return found

    def _time_lost(self, number: int, part: int, tail: int, head: int) -> float:
        """Seconds by which a candidate's way through a part slows it between two visits.

        Braking and accelerating reach into the next part, which counts too unless the candidate
        leaves the preferred way there as well.
        """
        parts, taken, seconds = self._parts, [*self._parts.taken[number], 0], []
        for own in (number, 0):
            (begins, ends), start, end = (
                parts.span(own, part),
                *(parts.position(own, v) for v in (tail, head)),
            )
            start = (
                max(start, begins) if any(taken[n] for n in self._crossed(tail, part)) else start
            )
            end = min(end, ends) if any(taken[n] for n in self._crossed(head, part)) else end
            times = self._on_path[own].runs[0].fastest.reaches([start, end])
            seconds.append(float(times[1] - times[0]))
        return seconds[0] - seconds[1]

    def _crossed(self, visit: int, part: int) -> range:
        """The other parts between a visit and this part, with the visit's own."""
        own = next(n for n, visits in enumerate(self._parts.visits_in) if visit in visits)
        return range(own, part) if own < part else range(part + 1, own + 1)

    def holds(self, holds_of: Callable[[Pattern], Holds]) -> Holds:
        """Each hold with the options under which it is taken. The legs must have been widened."""
        held = {number: self._in_step(own, holds_of(own)) for number, own in self._on_path.items()}
        return holds_by_option(held, self._parts, self._choices, self._pattern.nodes)

    def _in_step(self, variant: Pattern, holds: Holds) -> Holds:
        """The holds counted from the widened pattern's earliest times.

        So counted, a hold across a run is shorter by what its way loses there. Where that is much,
        it becomes two holds of the full length, which move with the two ends of the run.
        """
        later = np.subtract(variant.earliest, self._pattern.earliest) * self._step
        for index in np.flatnonzero(np.diff(later) > _MUCH_SLOWER_S).tolist():
            across = (holds.first <= index) & (holds.last > index)
            if variant.legs[index].kind == ActivityKind.RUN and across.any():
                behind = holds.only(np.flatnonzero(across).tolist())
                behind = behind._replace(first=np.full(across.sum(), index + 1))
                holds = holds._replace(last=np.where(across, index, holds.last))
                holds = Holds.joined([holds, behind])
        return holds._replace(
            start=holds.start - later[holds.first], end=holds.end - later[holds.last]
        )
