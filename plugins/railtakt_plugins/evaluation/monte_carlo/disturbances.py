"""What goes wrong in a scenario: late starts, and runs and dwells that take longer."""

from collections.abc import Callable, Mapping, Sequence
from typing import Annotated, Literal, NamedTuple, Self

import numpy as np
from pydantic import Field, model_validator

from railtakt.model import ActivityKind, Duration, FloatArray, InputError, IntArray, Model
from railtakt.model.naming import normal, spelt_as, suggestion
from railtakt.model.quantities import Percent, Share
from railtakt.toolkit.delays.graph import EventGraph


class Disturbance(Model):
    """Extra time for every process that matches.

    Give one of `mean`, `percent`, `delays` and `running_times`.
    """

    on: Literal["start", "run", "dwell"]
    """A train's first departure, or its running or dwell times."""
    line: str | None = None
    """Only the trains of this line."""
    train: str | None = None
    """Only this train."""
    point: str | None = None
    """Where the train starts or dwells, or where the run begins."""
    mean: Duration | None = None
    """The mean of an exponentially distributed delay."""
    percent: Percent | None = None
    """The mean of an exponentially distributed delay, in percent of the minimum time."""
    delays: Annotated[tuple[Duration, ...], Field(min_length=1)] | None = None
    """Observed values to draw from; a single one is a fixed delay."""
    running_times: str | None = None
    """The running-times.json of a calibration. Each train draws one pace for all its runs."""
    probability: Share = 1
    """The chance that a process is disturbed at all, from 0 to 1."""
    period: Annotated[int, Field(ge=1)] | None = None
    """The only period in which it happens, counted from 1."""

    @model_validator(mode="after")
    def _one_size(self) -> Self:
        sizes = (self.mean, self.percent, self.delays, self.running_times)
        if sum(size is not None for size in sizes) != 1:
            raise ValueError("give exactly one of mean, percent, delays and running_times")
        if self.running_times is not None and self.on != "run":
            raise ValueError('running_times disturb runs only: write on = "run"')
        if self.on == "start" and self.percent is not None:
            raise ValueError("a start takes no time to be a percent of: give mean or delays")
        return self


USUAL = (
    Disturbance(on="start", mean=30),
    Disturbance(on="run", percent=3),
    Disturbance(on="dwell", mean=10),
)


class _DelaySource(NamedTuple):
    """One rule, with the slots of the processes that it disturbs."""

    rule: Disturbance
    slots: IntArray
    means: FloatArray
    """Each slot's mean delay; with `paces`, its minimum time."""
    paces: FloatArray | None = None
    """Equally likely shares of the minimum, of which one is drawn for all the slots."""
    lags: IntArray | None = None
    """For each slot, the periods since its train set out."""


Observed = Mapping[str, Mapping[str, FloatArray]]
"""By file and train, equally likely shares by which a run exceeds its minimum."""


class Disturbances:
    """The disturbed processes of a graph. Each has a slot in the scenarios that are drawn."""

    def __init__(
        self,
        graph: EventGraph,
        rules: Sequence[Disturbance],
        warn: Callable[[str], None],
        observed: Observed | None = None,
    ) -> None:
        self.arc_slot = np.full(len(graph.tail), -1)
        self.event_slot = np.full(len(graph.events), -1)
        self.times = np.empty(0)
        """When each slot's process begins."""
        self._sources = []
        for number, rule in enumerate(rules, 1):
            place = f"plugins, monte-carlo, disturbances {number}"
            arcs = _matching(graph, rule, place)
            if not len(arcs) and rule not in USUAL:
                warn(f"{place}: no {rule.on} matches, so it disturbs nothing.")
            slot, processes = (self.arc_slot, arcs)
            if rule.on == "start":
                slot, processes = self.event_slot, graph.tail[arcs]
            new = slot[processes] < 0
            slot[processes[new]] = len(self.times) + np.arange(new.sum())
            self.times = np.append(self.times, graph.time[graph.tail[arcs[new]]])
            if rule.running_times is not None:
                paces = (observed or {})[rule.running_times]
                self._sources += _paced(graph, rule, arcs, slot, paces)
                continue
            share = np.maximum(graph.minimum[arcs], 0) * (rule.percent or 0) / 100
            self._sources.append(_DelaySource(rule, slot[processes], share + (rule.mean or 0)))

    def draw(self, chance: np.random.Generator, periods: int, scenarios: int) -> FloatArray:
        """Seconds by slot, period and scenario."""
        extra = np.zeros((len(self.times), periods, scenarios))
        for rule, slots, means, paces, lags in self._sources:
            shape = (len(slots), periods, scenarios)
            if paces is not None and lags is not None:
                by_start = chance.choice(paces, (periods + lags.max(), scenarios))
                drawn = by_start[np.arange(periods) + (lags.max() - lags)[:, None]]
                drawn *= means[:, None, None]
            elif rule.delays:
                drawn = chance.choice(np.array(rule.delays, dtype=float), shape)
            else:
                drawn = chance.standard_exponential(shape)
                drawn *= means[:, None, None]
            if rule.probability < 1:
                drawn *= chance.random(shape) < rule.probability
            if rule.period:
                drawn[:, np.arange(periods) != rule.period - 1] = 0
            extra[slots] += drawn
        return extra


def _paced(
    graph: EventGraph,
    rule: Disturbance,
    arcs: IntArray,
    slot: IntArray,
    paces: Mapping[str, FloatArray],
) -> list[_DelaySource]:
    """A source for each train: a slow driver is slow all the way, past the period's end too."""
    trains, sources = np.array([graph.events[tail].train for tail in graph.tail[arcs]]), []
    for train, shares in paces.items():
        if len(its_runs := arcs[trains == train]):
            whole = (graph.clock - graph.time)[graph.tail[its_runs]] / (graph.period or np.inf)
            lags = np.rint(whole - whole.min()).astype(np.int64)
            minimum = np.maximum(graph.minimum[its_runs], 0)
            sources.append(_DelaySource(rule, slot[its_runs], minimum, shares, lags))
    return sources


def _matching(graph: EventGraph, rule: Disturbance, place: str) -> IntArray:
    """The arcs that the rule applies to; for a start, each train's first."""
    if rule.on == "start":
        arcs = np.array([journey[0] for journey in graph.journeys], dtype=np.int64)
    else:
        arcs = np.flatnonzero(graph.kind == ActivityKind[rule.on.upper()])
        if rule.on == "run" and not graph.journeys:  # an instance that names no kinds
            arcs = np.flatnonzero((graph.kind == ActivityKind.OTHER) & graph.binding)
    for noun, fields in (("line", ["line"]), ("train", ["train"]), ("point", ["point", "station"])):
        if (wanted := getattr(rule, noun)) is not None:
            names = [[getattr(event, field) for field in fields] for event in graph.events]
            known = [name for of_event in names for name in of_event if name]
            wanted = spelt_as(wanted, known)
            fits = np.array(
                [normal(wanted) in map(normal, filter(None, of_event)) for of_event in names],
                dtype=bool,
            )
            if not fits.any():
                hint = suggestion(wanted, known)
                raise InputError(f'{place}: no {noun} "{wanted}" in the timetable.{hint}')
            arcs = arcs[fits[graph.tail[arcs]]]
    return arcs
