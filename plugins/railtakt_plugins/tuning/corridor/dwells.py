"""Dwell times as distributions on the time grid: parametric, or from observations."""

import math
from collections import defaultdict
from pathlib import Path
from typing import NamedTuple

import numpy as np

from railtakt.hookspecs import Context
from railtakt.model import FloatArray, InputError, Visit, find
from railtakt.model.naming import finder, listing, spelt_as, suggestion
from railtakt.toolkit.files.delimited import Row, read_each, read_table
from railtakt.toolkit.files.unused import UnusedContent
from railtakt_plugins.tuning.corridor.options import CorridorOptions, Excess

_LONGEST_S = 1800.0
_TAIL = 1e-4
"""The distribution is cut off where only this share of the dwells is longer."""
_FEW_OBSERVATIONS = 20


class DwellDistribution(NamedTuple):
    """The distribution of a dwell time."""

    least: float
    """The shortest dwell, in s."""
    chances: FloatArray
    """The probability that the dwell lasts 0, 1, 2 ... steps longer than that."""


def parametric(least: float, excess: Excess, step: float) -> DwellDistribution:
    from scipy import special

    mean = excess.mean
    deviation = mean if excess.deviation is None else excess.deviation
    if not mean or not deviation:
        return DwellDistribution(least + mean, np.ones(1))
    edges = np.arange(step / 2, _LONGEST_S, step)
    if excess.distribution == "gamma":
        below = special.gammainc((mean / deviation) ** 2, edges * mean / deviation**2)
    else:
        variance = math.log1p((deviation / mean) ** 2)
        below = special.ndtr((np.log(edges / mean) + variance / 2) / math.sqrt(variance))
    return DwellDistribution(least, np.diff(below[below < 1 - _TAIL], prepend=0, append=1))


def observed(seconds: list[float], step: float) -> DwellDistribution:
    least = min(seconds)
    steps = np.rint((np.array(seconds) - least) / step).astype(np.int64)
    return DwellDistribution(least, np.bincount(steps) / len(steps))


class DwellTimes:
    """The dwell at a stop: from the line's observations, else the point's, else the options."""

    def __init__(self, options: CorridorOptions, context: Context) -> None:
        self._options, self._context = options, context
        points = context.scenario.infrastructure.points
        try:
            self._given = {
                find(points, key, "point").id: excess for key, excess in options.stops.items()
            }
        except InputError as error:
            raise error.at("plugins, corridor, stops") from None
        self._seen: dict[tuple[str, str], list[float]] = defaultdict(list)
        if options.observations:
            for point, line, seconds in _rows(context.locate(options.observations), context):
                for key in {(point, line), (point, "")}:
                    self._seen[key].append(seconds)
        self._assumed: dict[str, None] = {}

    def at(self, visit: Visit, line: str) -> DwellDistribution:
        options = self._options
        name = self._context.scenario.infrastructure.point_names[visit.point]
        if seconds := self._seen.get((visit.point, line)) or self._seen.get((visit.point, "")):
            if len(seconds) < _FEW_OBSERVATIONS:
                self._context.warn(f'The dwell times at "{name}" rest on few observations.')
            return observed(seconds, options.step)
        if visit.point not in self._given and "dwell" not in options.model_fields_set:
            self._assumed[name] = None
        excess = self._given.get(visit.point, options.dwell)
        return parametric(visit.dwell[0] if visit.dwell else 0.0, excess, options.step)

    def list_assumptions(self) -> None:
        if self._assumed:
            self._context.assume(
                f"No dwell times are given for {listing(list(self._assumed))}; assumed the least "
                f"dwell plus an exponential {self._options.dwell.mean:g} s on average. "
                "Set plugins.corridor.observations or plugins.corridor.dwell."
            )


def _rows(file: Path, context: Context) -> list[tuple[str, str, float]]:
    """Each observation's point id, line and seconds. Faulty rows are reported together."""
    unused = UnusedContent()
    rows = read_table(file, ("point", "dwell_s"), ("line",), context.assume, unused)
    unused.tell(context.warn, context.assume)
    if not rows:
        raise InputError(f"{file}: it holds no observations. Add a row for each stop made.")
    find_point = finder(context.scenario.infrastructure.points, "point")
    lines = [line.id for line in context.scenario.service.lines]

    def observation(row: Row) -> tuple[str, str, float]:
        point, _, line = row.cells
        if line and (line := spelt_as(line, lines)) not in lines:
            row.fail(f'no line "{line}" in the project.{suggestion(line, lines)}')
        if (seconds := row.number(1, "dwell_s", least=0)) > _LONGEST_S:
            row.fail(f"a dwell of {seconds:g} s is over {_LONGEST_S:g} s. Leave out disruptions.")
        return find_point(point).id, line, seconds

    return read_each(rows, observation)
