"""Many scenarios, a batch at a time, and what is kept of them."""

from dataclasses import dataclass
from typing import Annotated

import numpy as np
from pydantic import Field

from railtakt.hookspecs import Context
from railtakt.model import Duration, FloatArray, InputError, IntArray, Model
from railtakt.toolkit.delays.graph import EventGraph
from railtakt_plugins.evaluation.monte_carlo.disturbances import (
    USUAL,
    Disturbance,
    Disturbances,
    Observed,
)
from railtakt_plugins.evaluation.monte_carlo.propagation import Propagation
from railtakt_plugins.evaluation.monte_carlo.settling import Settling

BATCH = 50
_BAND_SCENARIOS = 200
"""Percentiles come from the first scenarios only, which bounds the memory."""


class SimulationOptions(Model):
    scenarios: Annotated[int, Field(ge=2, le=1_000_000)] = 1000
    """How often the timetable is run, each time with other disturbances."""
    periods: Annotated[int, Field(ge=1, le=200)] = 4
    """How many periods are disturbed and measured. A timetable with no period runs once."""
    settling_periods: Annotated[int, Field(ge=0, le=200)] = 6
    """Undisturbed periods that follow, in which the delays may die out."""
    disturbances: tuple[Disturbance, ...] = USUAL
    """Those that match one process add up."""
    max_wait: Duration = 180
    """The most delay that a train takes on to keep a connection."""
    punctual_within: Duration = 180
    """The most delay with which an arrival is punctual."""
    seed: Annotated[int, Field(ge=0)] | None = None
    """For the random disturbances; by default the project's seed."""


@dataclass(frozen=True)
class DelayStatistics:
    """What is kept of all the scenarios of a simulation."""

    periods: int
    total: FloatArray
    """For each scenario, the seconds of delay of all counted events in all periods."""
    settling: FloatArray
    """For each scenario, the seconds from the end of the disturbances to the last late event."""
    unsettled: int
    """Scenarios in which events are still late in the last period simulated."""
    mean: FloatArray
    """Each event's mean delay in seconds."""
    punctual: FloatArray
    """For each event, the share of its occurrences that are punctual."""
    high: FloatArray
    """For each event, the delay that nine in ten stay within."""
    connections: IntArray
    """The arcs that are connections. `missed` and `due` have a count for each."""
    missed: IntArray
    due: IntArray


def simulate(
    graph: EventGraph,
    options: SimulationOptions,
    context: Context,
    observed: Observed | None = None,
) -> DelayStatistics:
    periods = options.periods if graph.period else 1
    if late := [rule.period for rule in options.disturbances if (rule.period or 0) > periods]:
        raise InputError(
            f"plugins, monte-carlo, disturbances: period {late[0]} is past the last one "
            f"simulated ({periods}). Name an earlier one."
        )
    horizon = periods + (options.settling_periods if graph.period else 0)
    disturbances = Disturbances(graph, options.disturbances, context.warn, observed)
    propagation = Propagation(graph, disturbances, options.max_wait)
    settled = Settling(graph, disturbances, propagation, horizon)
    chance = np.random.default_rng(context.budget.seed if options.seed is None else options.seed)
    counted = graph.counted.astype(float)
    late_sum, punctual = np.zeros((2, len(graph.events)))
    missed, due = np.zeros((2, len(propagation.connections)), dtype=np.int64)
    totals, settling, sample, unsettled = [], [], [], 0
    for done in range(0, options.scenarios, BATCH):
        context.progress("monte-carlo", done, options.scenarios)
        extra = disturbances.draw(chance, periods, min(BATCH, options.scenarios - done))
        delay = propagation.delays(extra, horizon)
        measured = delay[:periods]
        by_event = measured.sum(axis=0)
        totals.append(np.einsum("e,es->s", counted, by_event))
        late_sum += by_event.sum(axis=1)
        punctual += np.count_nonzero(measured <= options.punctual_within, axis=(0, 2))
        for tally, more in zip((missed, due), propagation.missed(measured), strict=True):
            tally += more
        if done < _BAND_SCENARIOS:
            sample += list(measured.astype(np.float32))
        settling.append(settled.seconds(extra, delay))
        unsettled += settled.never(delay)
    context.progress("monte-carlo", options.scenarios, options.scenarios)
    runs = periods * options.scenarios
    return DelayStatistics(
        periods=periods,
        total=np.concatenate(totals),
        settling=np.concatenate(settling),
        unsettled=unsettled,
        mean=late_sum / runs,
        punctual=punctual / runs,
        high=_ninth_decile(np.concatenate(sample, axis=1)),
        connections=propagation.connections,
        missed=missed,
        due=due,
    )


def _ninth_decile(sample: FloatArray) -> FloatArray:
    sample.sort(axis=1)
    return sample[:, int(0.9 * (sample.shape[1] - 1))].astype(float)
