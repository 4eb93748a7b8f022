"""What the project file may set for the `corridor` tuning."""

from typing import Annotated, Literal

from pydantic import Field

from railtakt.model import Duration, Model, NonNegative
from railtakt.model.quantities import Count, Percent

_Seconds = Annotated[Duration, Field(le=600)]


class CostWeights(Model):
    """What counts as equally bad."""

    energy: NonNegative = 1
    """For each kWh."""
    target_delay: NonNegative = 2
    """For each second at the corridor's end."""
    stop_delay: NonNegative = 0.2
    """For each second at each stop on the way."""


class Excess(Model):
    """The time by which a stop outlasts its least dwell."""

    distribution: Literal["gamma", "lognormal"] = "gamma"
    """The family of the excess: "gamma" or "lognormal"."""
    mean: _Seconds = 5
    """The mean excess, in seconds."""
    deviation: _Seconds | None = None
    """The standard deviation. By default it is the mean, which makes `gamma` exponential."""


class CorridorOptions(Model):
    precision: Annotated[Duration, Field(ge=1, le=600)] = 60
    """Published times are multiples of this many seconds."""
    dwell: Excess = Field(default_factory=Excess)
    """The excess dwell at stops that have neither observations nor an entry under `stops`."""
    stops: dict[str, Excess] = Field(default_factory=dict)
    """The excess dwell by point, where there are no observations."""
    observations: str | None = None
    """A CSV file of whole dwell times, with the columns `point`, `dwell_s` and perhaps `line`."""
    weights: CostWeights = Field(default_factory=CostWeights)
    """The weights by which the driver shares out the supplement."""
    timetable_weights: CostWeights | None = None
    """The weights by which the published times are chosen; by default the same."""
    min_supplement: Percent | None = None
    """Percent that each planned run keeps; by default the norms' `min_supplement`."""
    fixed: tuple[str, ...] = ()
    """Points whose times stay, besides those that the solver timed."""
    step: Annotated[Duration, Field(ge=0.5, le=30)] = 1
    """Seconds between two states of the dynamic programme."""
    max_nodes: Annotated[Count, Field(ge=1)] = 400
    """The most nodes of one corridor's exact search, which then goes on as a local search."""
