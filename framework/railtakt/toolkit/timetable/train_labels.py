"""What users read for each train: its number, where it has one. Ids are for files and programs."""

import re
from collections import Counter
from collections.abc import Iterable
from typing import Self

from railtakt.model import Plan, Result, Scenario, Table, Train
from railtakt.model.naming import listing

_SUFFIX = re.compile(r"(.+?)([#~]\d+| \([^()]*\))")
"""What marks a piece of a train, its variant on other days, or its run of another day."""
_TRAIN_COLUMN = re.compile(r"(\w+_)?train|causes_most|suffers_most")


class TrainLabels:
    """Call it with an id. No two trains get one label: those that share a number add their ids."""

    def __init__(self, trains: Iterable[Train]) -> None:
        numbers = {train.id: train.number for train in trains}
        wanted = {name: _label(name, number, numbers) for name, number in numbers.items()}
        uses = Counter(wanted.values())
        self._labels = {
            name: label if uses[label] == 1 or label == name else f"{label} [{name}]"
            for name, label in wanted.items()
        }
        self.differ = any(name != label for name, label in self._labels.items())
        """Whether any train is shown by something other than its id."""

    @classmethod
    def of(cls, scenario: Scenario, plan: Plan | None = None) -> Self:
        """The inputs' trains, or if it has none, those of the plan."""
        given = (*scenario.timetable, *scenario.adjacent_trains)
        return cls(given or (plan.trains if plan else ()))

    def __call__(self, name: str) -> str:
        if name in self._labels or not (self.differ and (found := _SUFFIX.fullmatch(name))):
            return self._labels.get(name, name)
        return self(found[1]) + found[2]

    def listing(self, names: Iterable[str]) -> str:
        return listing([self(name) for name in names])


def _label(name: str, number: str | None, numbers: dict[str, str | None]) -> str:
    if not number:
        return name
    found = _SUFFIX.fullmatch(name)
    return number + found[2] if found and numbers.get(found[1]) == number else number


def with_labels(result: Result) -> Result:
    """A copy for drawing, with labels in place of the ids in its plan and its tables."""
    label = TrainLabels((*result.plan.trains, *result.scenario.timetable))
    if not label.differ:
        return result
    evaluations = {
        name: evaluation.replace(
            tables={key: _table(table, label) for key, table in evaluation.tables.items()}
        )
        for name, evaluation in result.evaluations.items()
    }
    return result.model_copy(update={"plan": _plan(result.plan, label), "evaluations": evaluations})


def _table(table: Table, label: TrainLabels) -> Table:
    named = [bool(_TRAIN_COLUMN.fullmatch(column)) for column in table.columns]
    if not any(named):
        return table
    rows = tuple(
        tuple(
            label(cell) if is_train and isinstance(cell, str) else cell
            for cell, is_train in zip(row, named, strict=False)
        )
        for row in table.rows
    )
    return table.model_copy(update={"rows": rows})


def _plan(plan: Plan, label: TrainLabels) -> Plan:
    trains = [
        train.replace(
            id=label(train.id),
            line=label(train.id) if train.line == train.id else train.line,
            next_trains=tuple(map(label, train.next_trains)),
        )
        for train in plan.trains
    ]
    trajectories = {}
    for name, trajectory in plan.trajectories.items():
        itinerary = trajectory.run.itinerary
        onward = itinerary.turns_into and label(itinerary.turns_into)
        itinerary = itinerary.replace(train=label(name), turns_into=onward)
        trajectories[label(name)] = trajectory.replace(
            run=trajectory.run.replace(itinerary=itinerary)
        )
    if network := plan.network:
        events = (e.replace(train=label(e.train)) if e.train else e for e in network.events)
        network = network.model_copy(update={"events": tuple(events)})
    return plan.replace(
        trains=trains,
        trajectories=trajectories,
        network=network,
        conflicts=[c.replace(first=label(c.first), second=label(c.second)) for c in plan.conflicts],
        occupations=[
            area.replace(critical_trains=tuple(map(label, area.critical_trains)))
            for area in plan.occupations
        ],
    )
