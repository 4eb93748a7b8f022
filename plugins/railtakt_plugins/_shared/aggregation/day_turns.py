"""Turns in a timetable that does not repeat, where some trains have none to turn into."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from functools import partial
from itertools import pairwise

from railtakt.model import Run
from railtakt.toolkit.network.timings import Timed, spacing
from railtakt_plugins._shared.aggregation.draft import NetworkDraft
from railtakt_plugins._shared.aggregation.partners import Pairs, SeriesLink
from railtakt_plugins._shared.aggregation.patterns import Pattern, by_train


def limit_turns(patterns: Sequence[Pattern], step: float) -> None:
    """Limit each turn to the line's interval, since the next train needs the platform."""
    for pattern in (pattern for pattern in patterns if pattern.turns and len(pattern.runs) > 1):
        gap = min(b.itinerary.offset - a.itinerary.offset for a, b in pairwise(pattern.runs))
        pattern.legs[-1] = pattern.legs[-1].at_most(round(gap / step))


class Turns:
    def __init__(self, draft: NetworkDraft) -> None:
        self._draft = draft
        self._any_turn: dict[str, bool] = defaultdict(bool)
        """For each line that is meant to turn, whether any of its trains does."""

    def links(self) -> Iterator[SeriesLink]:
        """A link for each turning pattern. Only trains that couple or split have partners yet."""
        draft, pattern_of = self._draft, by_train(self._draft.patterns)
        for pattern in (pattern for pattern in draft.patterns if pattern.turns):
            train, legs = pattern.runs[0].itinerary, pattern.turn
            if train.sharing:
                onward = [
                    Timed.of(draft.chains[run.itinerary.turns_into or ""][0], run, draft.step)
                    for run in pattern.runs
                ]
            else:
                onward = draft.timed(pattern_of[train.turns_into or ""].runs, 0)
            yield SeriesLink(
                first=draft.timed(pattern.runs, len(pattern.journey)),
                second=onward,
                bounds=(sum(leg.lower for leg in legs), sum(leg.upper for leg in legs)),
                join=partial(self._join, pattern),
                start=(0, 0) if train.sharing else None,
                required=False,
            )

    def _join(self, pattern: Pattern, pairs: Pairs, evenly: bool) -> None:
        """Add the turns of these pairs. A train with no partner leaves after the least
        turnaround."""
        draft, arrival, onward = self._draft, len(pattern.journey), dict(pairs)
        line = pattern.runs[0].itinerary.line
        self._any_turn[line] |= bool(pairs)
        turning: list[Run] = []
        leaving: list[Run] = []
        for run in pattern.runs:
            chain = draft.chains[run.itinerary.train]
            if chain[arrival] in onward:
                turning.append(run)
                chain.append(onward[chain[arrival]])
                draft.add_legs(run, pattern.turn, arrival)
            else:
                leaving.append(run)
                chain.append(draft.add_event(line=line))
                draft.add_legs(run, [leg.at_most(leg.lower) for leg in pattern.turn], arrival)
        for node in range(arrival + 1, len(pattern.nodes)):
            draft.rows += spacing(draft.timed(leaving, node))
            draft.rows += spacing(draft.timed(turning, node)) if evenly else ()

    def warn_of_idle_lines(self) -> None:
        for line in (line for line, turns in self._any_turn.items() if not turns):
            self._draft.warn(
                f'Line "{line}": its slots leave no turn within norms.turnaround, so its vehicles '
                "are taken to wait in a siding. Set turns_at = [] if that is meant."
            )
