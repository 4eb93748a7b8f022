"""The decisions that switch activities on and off: tracks and cancellations."""

from collections.abc import Collection, Iterator
from typing import NamedTuple

from ortools.sat.python import cp_model

from railtakt.model import Condition, EventNetwork, Schedule
from railtakt_plugins._shared.periodic.sat.builder import Builder, Literals


class OpenCondition(NamedTuple):
    """What is left of a `Condition` once the fixed choices are known."""

    same_track: tuple[int, int] | None
    taking: tuple[tuple[int, tuple[int, ...]], ...]


ALWAYS = OpenCondition(None, ())


class Switches:
    """The `free` choices and `optional` lines are variables; all else stays as in `near`."""

    def __init__(
        self,
        build: Builder,
        network: EventNetwork,
        near: Schedule,
        free: Collection[int],
        optional: Collection[str],
    ) -> None:
        self._build, self._model, self._network, self._near = build, build.model, network, near
        self.runs = {line: self._boolean(line not in near.cancelled) for line in optional}
        self._takes: dict[int, Literals] = {}
        self._literals: dict[object, cp_model.IntVar] = {}
        for choice in free:
            tracks = range(len(network.choices[choice].tracks))
            self._takes[choice] = [self._boolean(near.tracks[choice] == track) for track in tracks]
            self._model.add_exactly_one(self._takes[choice])

    def _boolean(self, hint: bool) -> cp_model.IntVar:
        return self._build.integer((0, 1), hint)

    def left_of(self, condition: Condition) -> OpenCondition | None:
        """What is still open of a condition; None if the fixed choices rule it out."""
        tracks, choices = self._near.tracks, self._network.choices
        same, taking = condition.same_track, list(condition.taking)
        if same and not all(choice in self._takes for choice in same):
            fixed, free = same[::-1] if same[0] in self._takes else same
            name = choices[fixed].tracks[tracks[fixed]]
            alike = tuple(n for n, track in enumerate(choices[free].tracks) if track == name)
            same, taking = None, [*taking, (free, alike)]
        for choice, among in taking:
            if not among or (choice not in self._takes and tracks[choice] not in among):
                return None
        return OpenCondition(same, tuple(taken for taken in taking if taken[0] in self._takes))

    def literals(self, condition: OpenCondition) -> Literals:
        """The literals that are all true exactly when the condition is met."""
        same = [self._same_track(*condition.same_track)] if condition.same_track else []
        return same + [self._taking(choice, among) for choice, among in condition.taking]

    def _taking(self, choice: int, among: tuple[int, ...]) -> cp_model.IntVar:
        if len(among) == 1:
            return self._takes[choice][among[0]]
        if (choice, among) not in self._literals:
            self._literals[choice, among] = takes = self._boolean(
                self._near.tracks[choice] in among
            )
            self._model.add(takes == sum(self._takes[choice][track] for track in set(among)))
        return self._literals[choice, among]

    def _same_track(self, first: int, second: int) -> cp_model.IntVar:
        if (first, second) not in self._literals:
            choices = self._network.choices
            now = Condition(same_track=(first, second)).met(choices, self._near.tracks)
            self._literals[first, second] = same = self._boolean(now)
            for name, takes in zip(choices[first].tracks, self._takes[first], strict=True):
                for its_name, also in zip(choices[second].tracks, self._takes[second], strict=True):
                    if name == its_name:
                        self._model.add_bool_or([~takes, ~also, same])
                alike = zip(choices[second].tracks, self._takes[second], strict=True)
                self._model.add_bool_or([~same, ~takes, *(v for n, v in alike if n == name)])
        return self._literals[first, second]

    def costs(self) -> Iterator[tuple[cp_model.LinearExprT, float]]:
        """The costs of cancellations and tracks, each with the expression that is 1 if it is
        paid."""
        for line, runs in self.runs.items():
            yield 1 - runs, self._network.cancel_penalties[line]
        for number, choice in enumerate(self._network.choices):
            line_runs = self.runs.get(choice.line or "")
            if line_runs is None and choice.line in self._near.cancelled:
                continue
            for track, cost in enumerate(choice.costs):
                if number in self._takes:
                    yield self._takes[number][track], cost
                elif track == self._near.tracks[number]:
                    yield 1 if line_runs is None else line_runs, cost

    def schedule(self, solver: cp_model.CpSolver) -> Schedule:
        """`near` with the solver's tracks and cancellations."""
        tracks = list(self._near.tracks)
        for choice, takes in self._takes.items():
            tracks[choice] = [solver.value(literal) for literal in takes].index(1)
        stays = [line for line in self._near.cancelled if line not in self.runs]
        cancelled = stays + [line for line, runs in self.runs.items() if not solver.value(runs)]
        return self._near.replace(tracks=tracks, cancelled=sorted(cancelled))
